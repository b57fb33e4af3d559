"""Real walks in, the numbers of gaitlib/gait/fitted out, scored with each person left out in turn.

`make fit` runs `extracts`, `rules`, `__main__` and `head`, in that order.
"""
