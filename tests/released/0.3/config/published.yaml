# Numbers printed in the source documents. Those in quotes are checked digit for digit.

moe_nilssen:  # Moe-Nilssen and Helbostad, Journal of Biomechanics 37 (2004) 121-126
  table1:  # step regularity, stride regularity, step symmetry; one person each
    normal: {VT: [0.89, 0.91, 0.98], ML: [-0.85, 0.85, -1.00]}
    asymmetric: {VT: [0.26, 0.86, 0.31], ML: [-0.55, 0.84, -0.65]}
  worked_example:
    step_lag: 80
    rate_hz: 128
    distance_m: 6
    speed_m_s: 1
    printed:
      cadence: "96"
      cadence resolution: "1.2"
      resolution in steps: "0.12"
      step length resolution: "0.008"

yang:  # Yang et al., Sensors 11 (2011) 7314-7326
  cadence_mape: 4.89
  margins:  # ours, not the paper's: a difference within one of these counts as none
    cadence: {margin: 5, reason: about the paper's own error of cadence}
    step_regularity: {margin: 0.1, reason: under half of the paper's gap between its groups}
    stride_regularity: {margin: 0.1, reason: under half of the paper's gap between its groups}
    step_symmetry: {margin: 0.1, reason: under the paper's SD within a group}
  table1:  # mean, SD, p across repeats; five people in each group
    stopwatch:
      tug_s: {patients: [23.9, 7.9, 0.852], healthy: [10.6, 2.2, 0.982]}
    normal:
      cadence: {patients: [102.2, 15.2, 0.835], healthy: [98.6, 5.8, 0.980]}
      step_regularity: {patients: [0.39, 0.16, 0.952], healthy: [0.63, 0.13, 0.856]}
      stride_regularity: {patients: [0.43, 0.20, 0.934], healthy: [0.80, 0.09, 0.066]}
      step_symmetry: {patients: [0.81, 0.14, 0.575], healthy: [0.78, 0.16, 0.901]}
    fast:
      cadence: {patients: [108.1, 15.6, null], healthy: [113.9, 6.2, 0.533]}
      step_regularity: {patients: [0.37, 0.17, null], healthy: [0.76, 0.08, 0.545]}
      stride_regularity: {patients: [0.47, 0.12, null], healthy: [0.80, 0.08, 0.360]}
      step_symmetry: {patients: [0.75, 0.22, null], healthy: [0.88, 0.09, 0.924]}
  table2:  # each walker: mean and SD of the windows, then the whole walk
    cadence:
      {cv: "1.21", error: "0.67", walkers: [[113.3, 4.1, 111.1], [103.4, 0.0, 103.4], [111.1, 0.0, 111.1]]}
    step_regularity:
      {cv: "8.53", error: "2.44", walkers: [[0.763, 0.073, 0.793], [0.679, 0.042, 0.665], [0.785, 0.077, 0.773]]}
    stride_regularity:
      {cv: "9.34", error: "4.47", walkers: [[0.869, 0.128, 0.903], [0.793, 0.052, 0.746], [0.816, 0.061, 0.877]]}
    step_symmetry:
      {cv: "7.78", error: "2.04", walkers: [[0.884, 0.061, 0.878], [0.858, 0.057, 0.892], [0.867, 0.085, 0.881]]}
  text:
    cadence_rise_percent: {patients: "5.8", healthy: "16.9"}
    healthy: {step_regularity: "0.61", stride_regularity: "0.79"}

shimmer:  # "Trunk Waist Gait Variable Description" publishes no values
  margins:  # ours
    harmonic_ratio: {margin: 0.3, reason: about a tenth of a healthy walker's ratio}

brodie:  # Brodie et al., XXIV Congress of the International Society of Biomechanics (2013)
  table1:
    sacrum AP: {range_cm: [0.36, 1.83], icc: 0.82}
    sacrum ML: {range_cm: [0.66, 5.81], icc: 0.81}
    sacrum VT: {range_cm: [0.33, 2.81], icc: 0.99}
    head AP: {range_cm: [0.19, 2.57], icc: 0.77}
    head ML: {range_cm: [0.40, 6.96], icc: 0.92}
    head VT: {range_cm: [0.36, 2.81], icc: 0.99}
  lowest_icc_in_text: "0.76"

youn:  # Youn et al., "Multidimensional Mobility Metric for Continuous Gait Monitoring": figures without numbers
  intensity_m_s2: rises, no overlap
  stride_symmetry_index_percent: highest at the slowest
  stride_time_sd_s: highest at the slowest
