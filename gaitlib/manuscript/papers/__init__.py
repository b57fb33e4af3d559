"""Our samples and a document's published numbers in; its tables, example walks and tested claims out.

Each of the five documents has a module of its name. `choosing` and `fit` say which of our samples stand for its
groups, and `examples` which walks it shows. `claims` and `arithmetic` give verdicts, and `outcome` tells them in words.
"""

import lazy_loader

PUBLIC = {"fit": ["best_fit"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
