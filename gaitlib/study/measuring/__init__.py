"""A study's trials in, their rows of each table out, in cached batches.

`batch` runs `trial` on each. That applies the user's `edits` and the person's calibration, gives the `summary`,
and makes the `comparisons` with the trial's references.
"""
