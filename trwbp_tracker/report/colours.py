"""Colours that the page and the still pictures share. All are meant for a dark background."""

from typing import Any

import numpy as np

from trwbp_tracker.common.arrays import Floats
from trwbp_tracker.display.colours import PALETTE

BACKGROUND, TEXT, DIM, RULE = "#14181f", "#e6eaf0", "#a9b3c2", "#313947"
STATIC, PLACE, WARNING, ERROR = "#66738a", "#ffffff", "#ffd27f", "#ff7b72"
# For Matplotlib.
STYLE: Any = {
    **dict.fromkeys(("figure.facecolor", "axes.facecolor"), BACKGROUND),
    **dict.fromkeys(("xtick.color", "ytick.color", "axes.labelcolor"), DIM),
    **{"text.color": TEXT, "axes.edgecolor": RULE, "font.size": 10},
}
# After Okabe and Ito, whose hues stay apart for colour-blind readers.
CLASS_COLOURS = {
    "unknown": "#d9a0c6",
    "person": "#56b4e9",
    "cyclist": "#3ddc97",
    "vehicle": "#f0a830",
}
HEAT_RAMP = ("#2a1a4a", "#7b2382", "#d0416f", "#fb8861", "#fcf3b5")
# This relative luminance gives WCAG's contrast of 4.5 against the page's lightest background,
# that of the table's selected row.
_LEAST_LUMINANCE = 0.44


def _luminance(colours: Floats) -> Floats:
    linear = np.where(colours <= 0.04045, colours / 12.92, ((colours + 0.055) / 1.055) ** 2.4)
    return linear @ (0.2126, 0.7152, 0.0722)


def _lightened(colours: Floats) -> Floats:
    """(N, 3) mixed with as little white as makes them legible."""
    mixes = colours[:, None] + np.linspace(0, 1, 101)[:, None] * (1 - colours[:, None])
    return mixes[np.arange(len(colours)), (_luminance(mixes) >= _LEAST_LUMINANCE).argmax(1)]


# The hues that the ids have in RViz.
ID_COLOURS = _lightened(PALETTE)


def colour_of(track_id: int) -> list[float]:
    """Red, green and blue, from 0 to 1."""
    return ID_COLOURS[track_id % len(ID_COLOURS)].tolist()
