title: A simulated normal and a simulated hemiplegic walker, each at 8 speeds
display_name: Moe-Nilssen's protocol
reference: a simulated walkway on a shared clock
simulation: {rate_hz: 128, distance_m: 10, seed: 4}
notebooks: [moe_nilssen]
