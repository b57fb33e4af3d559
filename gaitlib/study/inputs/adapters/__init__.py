"""Each module's `load(study, trial)` gives a trial's inputs. A public set's oddities end in its own."""
