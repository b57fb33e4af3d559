# A template for your own study. Its name is this file's name; its trial sheet is example.csv beside it.
title: My study

# Opens the methods text, as you write it.
# protocol: Participants walked 20 m at their own pace, with a sensor on the lower back.

# The sheet's file names count from this folder. Without the key it is data/<name>.
# folder: data/example

# For the comparison of groups and visits. Outcomes are metrics; covariates and scores are columns of the sheet.
# control_group: control
# randomised: true  # false between patients and healthy people, where adjusting for the baseline misleads
# primary_outcome: speed_m_s  # tested alone; Holm's correction covers the others
# primary_visit: post  # without it, the primary outcome is tested alone at each later visit
# outcomes: [speed_m_s, cadence, step_asymmetry_affected_percent]
# covariates: [speed, age]  # a metric may be one too
# scores: [Fugl-Meyer]
# visits: [pre, post]  # in order, from the baseline
# conditions: [single task, dual task]  # likewise
# retest: [day 1, day 2]  # visits between which nobody should change, for between-day reliability and the detectable change
# include_untrusted: true  # walks that miss a quality check enter every table

# Any of the project's methods, for this study alone.
# methods: {detector: zijlstra}

# Sensitivity analyses. The main results are repeated under each variant, in one table and one forest plot.
# variants:
#   Zijlstra's detector: {methods: {detector: zijlstra}}
#   Untrusted trials included: {include_untrusted: true}
#   No corrections: {corrections: false}
#   Without 001: {exclude_participants: [001]}

# For timing gates, a 10-metre test, and walks at several speeds.
# timed_passes: true  # turns on the sheet's timed_distance_m, timed_duration_s and pass_number
# standard_speed_m_s: 1.0  # also compares the groups at this speed, read from each person's own curve
# curves_by_condition: true  # if the conditions differ in more than speed, each gets its own curve

# Functions of your own, in a file beside the notebooks. Two examples are there.
# metrics: [example_metric.sample_entropy]  # they join the outcomes, unless these are listed above
# detectors: [example_detector.mobgap_ionescu]  # scored against the references, beside the built-in ones
# To analyse the study with such a detector, name it as the detector under methods.

# missing: [999, -99]  # the sheet's codes for no value; or by column, as in {berg: [99]}
# assumed_height_m: 1.72  # for speed, where the sheet has no height

# Only for what the recordings do not say themselves. `gaitlib inspect FILE` shows how one is read.
# rate_hz: 100
# unit: g  # or mg, m/s^2
# sensor: Lumbar  # in a file with several
# phone: ios  # or android, for an app's export that does not tell
# time_zone: Australia/Sydney  # where they were recorded; days then begin at midnight there
# columns: [time, ax, ay, az]
# time_column: sensor_time  # or none
# time_unit: 0.1 ms
# date_column: Date
# date_order: dmy
# sensor_column: type  # tells whose row each is
# delimiter: ":"
# first_row: 12  # the line of the first sample

# Only for what the references do not say themselves. `gaitlib inspect FILE` shows these too.
# reference_contacts: plates  # or events, markers
# reference_belt_speed_m_s: 1.1  # 0 for overground; {column: belt} takes each trial's from that column of the sheet
# reference_time_column: HeelOn  # for any table of footfalls
# reference_side_column: Foot
# reference_length_column: Step
# reference_length_unit: cm

# level_walking: true  # declares that no trial holds running, stairs or another activity
# freezing: true  # tables and figures show possible freezes of gait; the method is experimental

# The mounting is inferred unless both are given.
# up: +x
# forward: -z

# sheet: example.xlsx  # another trial sheet
# sheet_release: 0.2  # for a sheet that was written for an earlier release
# encoding: cp1250  # of a sheet that is neither Unicode nor Western European
# reference: GAITRite  # named in captions
# trials_per_job: 1  # for week-long recordings
