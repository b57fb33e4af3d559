"""A result and a reference in, the two in pairs out.

`reference` turns any reference into the dataset of `walks`, through `optical` for markers and `footfalls` for tables.
`placing` puts it on the recording's clock, by `clocks` or `walkway`, and `pairs` sets the two side by side.
A study's build calls these too. `comparison` is their public face.
`simulation/` makes walks whose truth is known.
"""

import lazy_loader

PUBLIC = {"contacts": ["matched_steps"], "simulation.recording": ["simulate_markers"]}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
