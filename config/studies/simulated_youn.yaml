title: 12 simulated people at 5 speeds over 30 m
reference: simulated footfalls
simulation: {rate_hz: 100, distance_m: 30, seed: 3}
papers: [youn]
