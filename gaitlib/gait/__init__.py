"""The gait library: a recording in, its bouts, contacts and metrics out.

Start at `analysis`, which runs `bouts/`, `contacts/` and `metrics/` in turn; `results/` holds what they give.
`signals` offers the single steps to notebooks, `realtime` works on samples as they arrive, `steady_windows` runs
that over steady steps, and `fitted/` has every fitted number. Nothing here sees a reference.
"""

import lazy_loader

PUBLIC = {"realtime": ["Recogniser"], "metrics.variables": ["label"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
