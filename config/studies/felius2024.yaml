title: 12 of 107 stroke survivors and 10 of 37 controls walk back and forth for two minutes, on two days
display_name: Stroke survivors and controls (Felius 2024)
credit: >-
  Felius et al., PLOS ONE 19(10):e0304558 (2024), doi:10.1371/journal.pone.0304558. MIT, by the authors' record,
  doi:10.5281/zenodo.11045239.
reference: algorithm-derived from the foot sensors, on the first day; its speed is that of straight strides
adapter: felius
downloads: felius2024.downloads.csv
caveat: the controls' path appears to be 10 m and the survivors' 14 m, and the groups' ages are not known
protocol: Participants walked back and forth for two minutes on each of two days, with a sensor on the lower back.
notebooks: [outcomes, sensitivity, metrics, agreement, reliability, detectors, moe_nilssen, shimmer]
level_walking: true  # by its protocol
assumed_height_m: 1.72  # the set has no heights
control_group: healthy
randomised: false
visits: [test, retest]
retest: [test, retest]
variants:
  Untrusted trials included: {include_untrusted: true}
  Zijlstra's detector: {methods: {detector: zijlstra}}
  Zijlstra's, untrusted included: {methods: {detector: zijlstra}, include_untrusted: true}
