title: 12 simulated people at 5 speeds over 30 m
display_name: Youn's protocol
reference: simulated footfalls
simulation: {rate_hz: 100, distance_m: 30, seed: 3}
notebooks: [youn]
