"""A study's trials in, their rows of each table out, in cached batches.

`batch` runs `trial` on each that is not in the `trial_cache`. That takes the trial's `own` result, with the
user's `edits` and the person's calibration, gives its `summary`, and makes the `comparisons` with the trial's
references.
"""
