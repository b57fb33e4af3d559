"""An equation as a picture, for pages that load no scripts."""

import io

import matplotlib as mpl
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image


def equation_svg(latex: str) -> bytes | None:
    """None for LaTeX beyond what matplotlib draws."""
    buffer = io.BytesIO()
    try:
        with mpl.rc_context({"mathtext.fontset": "stix", "text.parse_math": True, "svg.hashsalt": "gaitlib"}):
            math_to_image(f"${' '.join(latex.split())}$", buffer, FontProperties(size=14), format="svg")
    except ValueError:
        return None
    return buffer.getvalue()
