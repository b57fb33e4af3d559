"""A result and a reference in, the two in pairs out.

`contacts`, `walkway` and `markers` each serve one kind of reference. `simulation/` makes walks whose truth is known.
"""

import lazy_loader

PUBLIC = {"contacts": ["matched_steps"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
