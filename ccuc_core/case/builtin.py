"""The cases that ship with ccuc. Each is a folder of tables, with a note on its sources."""

from pathlib import Path

from ccuc_core.locations import ASSETS_FOLDER

DEFAULT_CASE = "ieee118"
DEFAULT_REPLAY_CASE = "rts_year"
BUILTIN_CASES = {
    "ieee118": "IEEE 118-bus system",
    "classroom10": "Classroom, 10 units",
    "toy2": "Two units, one hour",
    "rts_gmlc": "RTS-GMLC, two days",
    "rts_year": "RTS-GMLC, a simulated year",
}
# The cases that have a history of their own: its name, and what a reader should know of it.
BUILTIN_HISTORIES = {
    "rts_year": (
        "RTS-GMLC's simulated year 2020",
        "The year is simulated, not measured. Its load forecast is never too low, so every upward error comes from "
        "wind or sun.",
    )
}


def builtin_folder(name: str) -> Path:
    """The folder that holds a built-in case's tables."""
    return ASSETS_FOLDER / "cases" / name
