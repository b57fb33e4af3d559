title: 5 simulated people with Parkinson's disease and 5 controls, 3 repeats at 2 paces
display_name: Yang's protocol
reference: simulated footfalls
simulation: {rate_hz: 50, distance_m: 5, seed: 2}
notebooks: [yang]
level_walking: true  # by its protocol
