"""Gait analysis from one trunk accelerometer. docs/reference.md lists all that is public.

Each part imports only from those above it:

    reading      files to a recording
    gait         a recording to its bouts, contacts and metrics: the science
    statistics   ICC, ANOVA and contrasts
    validation   results beside reference systems; the simulator
    study        a trial sheet to a study's dataset
    manuscript   tables, figures, the five source documents and the report
    workflow     Snakemake's jobs, notebooks, the explorer and the command line
    compat       what only earlier releases call
"""

import lazy_loader

from gaitlib.compat.moved import redirect_old_imports

# Importing on first use lets the command line and the Snakefile start at once.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
redirect_old_imports()
