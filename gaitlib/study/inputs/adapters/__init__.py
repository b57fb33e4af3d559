"""Each module's `load(study, trial)` gives a trial's inputs. A public set's oddities end in its own.

`files` serves every other study. `feet` is no adapter: it measures strides for those with sensors on the feet.
"""
