title: 26 of 38 people, 16 young and 10 aged 60 to 75, walk 100 s slowly and 100 s quickly
display_name: Young and older adults (SisFall)
credit: >-
  Sucerquia et al., Sensors 17:198 (2017). The supplement of a CC BY 4.0 paper; this third party's copy states no licence.
caveat: two speeds only, and a sensor at the waist, where speed and the timing of contacts are not validated
adapter: sisfall
downloads: sisfall.downloads.csv
notebooks: [outcomes, metrics, yang, youn, activity]
control_group: young
outcomes: [cadence, stride_time_cv_percent, step_regularity_VT, stride_regularity_VT, intensity_m_s2]
covariates: [speed_m_s]
scores: [age]
