# A template for your own study. Its name is this file's name; its trial sheet is example.csv beside it.
title: My study

# The sheet's file names count from this folder. Without the key it is data/<name>.
# folder: data/example

# For the comparison of groups and visits. Outcomes are metrics; covariates and scores are columns of the sheet.
# control_group: control
# outcomes: [speed_m_s, cadence, step_asymmetry_affected_percent]
# covariates: [speed, age]  # a metric may be one too
# scores: [Fugl-Meyer]

# Only for what the recordings do not say themselves:
# rate_hz: 100
# unit: g  # or mg, m/s^2
# sensor: Lumbar  # in a file with several
# phone: ios  # or android, for an app's export that does not tell
# columns: [time, ax, ay, az]

# level_walking: true  # declares that no trial holds running, stairs or another activity

# The mounting is inferred unless both are given.
# up: +x
# forward: -z

# sheet: example.xlsx  # another trial sheet
# encoding: cp1250  # of a sheet that is neither Unicode nor Western European
# reference: GAITRite  # named in captions
# trials_per_job: 1  # for week-long recordings
