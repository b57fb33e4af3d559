title: 18 of 107 stroke survivors walk for two minutes at up to four visits of their rehabilitation
display_name: Stroke rehabilitation (Felius 2024)
credit: >-
  Felius et al., PLOS ONE 19(10):e0304558 (2024), doi:10.1371/journal.pone.0304558. MIT, by the authors' record,
  doi:10.5281/zenodo.11045239.
adapter: felius
folder: data/felius2024
downloads: felius2024_rehabilitation.downloads.csv
caveat: only 18 of the data set's 107 people are included, and there is no control group
protocol: >-
  People in rehabilitation after a stroke walked back and forth along a 14 m path for two minutes, with a sensor on
  the lower back. The recordings are those of Felius et al., PLOS ONE 19(10):e0304558 (2024).
notebooks: [outcomes, metrics]
level_walking: true  # by its protocol
assumed_height_m: 1.72  # the set has no heights
visits: [T0, T1, T2, T3]
