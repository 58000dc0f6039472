"""One palette, in which each colour keeps its meaning.

The accents are Okabe and Ito's colour-blind-safe set. Fuels have their own colours, in fuels.py.
All of them read on a light and on a dark page.
"""

from plotly.colors import hex_to_rgb

GUARANTEED = "#009E73"
MEASURED = "#1F83C4"
COST = "#E69F00"
REQUIREMENT = "#CC79A7"
FAILURE = "#D55E00"
RESERVE = "#56B4E9"
REFERENCE = "#868E99"
POWER = "#6B63C7"
CURTAILED = "#9AA1AB"
LOAD = "#14171F"
MORE, LESS = MEASURED, COST
CHANGE_SCALE = [[0.0, LESS], [0.5, "rgba(134,142,153,0.1)"], [1.0, MORE]]
PRICE_SCALE = [[0.0, "#FBE9C4"], [0.5, COST], [1.0, "#8A5F00"]]


def faded(colour: str, opacity: float) -> str:
    """The colour with this opacity, as rgba()."""
    return "rgba({},{},{},{})".format(*hex_to_rgb(colour), opacity)


def scale_to(colour: str) -> list[list[float | str]]:
    """Anything above 0 stands apart from nothing."""
    return [[0.0, faded(colour, 0.07)], [0.002, faded(colour, 0.25)], [1.0, colour]]
