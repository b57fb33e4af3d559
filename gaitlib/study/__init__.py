"""A config and a trial sheet in, a study's dataset out.

`config`, `schema` and `methods` hold the settings. `sheet/` says what the trials are, `inputs/` fetches and opens
their files, `measuring/` analyses each and pairs it with its references, and `results/` stores all that and opens it.
"""

import lazy_loader

PUBLIC = {
    "results.recorded_passes": ["recorded_passes"],
    "results.selection": [
        "named_walk",
        "pick_walk",
        "steps_if_one_person",
        "walk_with_reference",
        "walk_with_sway",
    ],
    "results.speeds": ["walkers", "widest_speeds"],
    "results.variants": ["open_analyses"],
    "sheet.reader": ["sheet_path"],
}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
