"""The five source documents: the layout of their tables, their claims, and their arithmetic."""

import lazy_loader

PUBLIC = {"fit": ["best_fit"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
