"""A study's results in, what a manuscript needs out.

`tables/` and `figures/` lay out any study. `papers/` sets ours beside the five source documents, and `report/`
puts it all on pages that work offline.
"""

import lazy_loader

PUBLIC = {
    "report.methods.section": [
        "methods_text",
        "plain",
        "sensitivity_methods",
        "validation_methods",
        "write_methods",
    ]
}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
