"""A bout and its contacts in, its metrics out.

`steady` says which steps count, and `bout` gathers the families of metrics, each of which has a file.
`variables` lists them all. `scaling` then takes the lengths from a distance or from a `calibration`.
"""
