"""An example of your own metric. To use it, add this line to a study's file:

metrics: [example_metric.sample_entropy]
"""

import numpy as np
from scipy.spatial import KDTree

import gaitlib

TEMPLATE_SAMPLES = 2
TOLERANCE_SD = 0.2


@gaitlib.metric(
    label="sample entropy",
    min_strides=3,
    description="Sample entropy used templates of 2 samples and a tolerance of 0.2 SD, in the steady steps.",
)
def sample_entropy(bout):
    """One value for each axis. It depends on the sampling rate, so compare only recordings of the same rate."""
    steady = bout.acceleration.where(bout.steady)
    return {axis: entropy(steady.sel(axis=axis).values) for axis in ("AP", "ML", "VT")}


def entropy(values):
    """Minus the logarithm of the chance that two similar templates stay similar for one more sample."""
    templates = np.lib.stride_tricks.sliding_window_view(values, TEMPLATE_SAMPLES + 1)
    templates = templates[np.isfinite(templates).all(axis=1)]  # none may span a turn or a pause
    tolerance = TOLERANCE_SD * np.nanstd(values)
    longer, shorter = (similar_pairs(own, tolerance) for own in (templates, templates[:, :-1]))
    return -np.log(longer / shorter) if longer else float("nan")


def similar_pairs(templates, tolerance):
    tree = KDTree(templates)
    return tree.count_neighbors(tree, tolerance, p=np.inf) - len(templates)  # not each with itself
