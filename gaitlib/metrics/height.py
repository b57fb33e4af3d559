"""The body heights from which a step length can be estimated."""

MIN_HEIGHT_M, MAX_HEIGHT_M = 0.5, 2.6
