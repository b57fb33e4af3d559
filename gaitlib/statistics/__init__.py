"""Values in, estimates with their intervals out: ICC(2,1), agreement, ANOVA, contrasts and mixed models.

The participant is the unit, since one person's walks are not independent. The files here take plain arrays;
`labelled/` puts them to work on xarray and pandas values, and on whole studies.
"""

import lazy_loader

PUBLIC = {"intervals": ["correlation_of"], "labelled.observations": ["pick"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
