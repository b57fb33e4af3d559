title: 13 simulated people at 3 speeds, twice, with a mat and cameras
display_name: Brodie's protocol
reference: simulated markers and walkway
simulation: {rate_hz: 128, distance_m: 10, seed: 1}
notebooks: [brodie, gaitrite]
