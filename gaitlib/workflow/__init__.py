"""A project folder in, its `results/` out; and the other ways to work with one.

`checked` reads the project, `plan` turns it into jobs, `launcher/` starts one, and `job_kinds` runs it with `jobs/`.
The Snakefile also calls `availability`, `recovery` and `terminal`, which act when `invocation` says. `notebooks/` links
a notebook to its project, `explorer/` shows recordings in JupyterLab, and `commands/` is the command line.
"""

import lazy_loader

PUBLIC = {
    "explorer.widget": ["Explorer"],
    "notebooks.results": ["show_result"],
    "plan": ["Plan", "STUDY_TABLES"],
}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
