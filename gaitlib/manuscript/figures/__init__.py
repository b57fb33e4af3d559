"""A study's results, a walk or a table in, a matplotlib figure out.

`style` gives all of them one look and writes them, `fonts` their font, `fitting` room for their labels, `groups` their
colours, and `captions` their words. `settings` keeps the user's own matplotlib settings out of them. Each other module
holds the figures of one subject.
"""

import lazy_loader

PUBLIC = {
    "agreement": ["detector_scores", "pairs_figure", "placements", "step_series"],
    "cohorts": ["days", "distributions", "repeats"],
    "curves": ["walk_curves", "window_curves"],
    "flow": ["flow_diagram"],
    "forest": ["forest_plot"],
    "groups": ["group_colour", "group_name"],
    "outcomes": ["against_scores", "by_group", "speed_changes", "trajectories"],
    "protocols": ["by_minute", "curves_over_speed"],
    "speeds": ["dimension_by_speed", "speed_curves", "speed_signals"],
    "style": ["reference_line"],
    "sway": ["cyclograms", "overlay"],
    "timeline": ["trials_timeline"],
    "walk": ["draw_lags", "plot_signal", "plot_stored"],
}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
