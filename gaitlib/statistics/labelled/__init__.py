"""The statistics that a notebook calls.

`measures` takes any labelled values, through `observations`, and gives xarray results. `comparisons`, `changes` and
`effects` take a study, through `people`, and give tidy tables.
"""
