"""The history that ships with a built-in case: tenths of a MW in one array, which opens without parsing."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from functools import cache

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.case.builtin import BUILTIN_HISTORIES, builtin_folder
from ccuc_core.notes import as_notes
from ccuc_core.uncertainty.history import History

_FILE = "history.npz"
_STEPS_PER_MW = 10


@cache
def builtin_history(name: str) -> History:
    """The history of the built-in case of this name."""
    title, text = BUILTIN_HISTORIES[name]
    with np.load(builtin_folder(name) / _FILE) as stored:
        forecast, actual = stored["mw"].transpose(0, 2, 1, 3) / _STEPS_PER_MW
        days = tuple(range(int(stored["first_day"]), int(stored["first_day"]) + len(forecast)))
        sites, kinds = (tuple(stored[key].tolist()) for key in ("sites", "kinds"))
    labels = tuple(date.fromordinal(day).isoformat() for day in days)
    return History(
        forecast, actual, sites=sites, kinds=kinds, labels=labels, day_numbers=days, name=title, notes=as_notes(text)
    )


def write_builtin_history(name: str, first: date, kinds: Mapping[str, str], forecast: Floats, actual: Floats) -> None:
    """`kinds` is by site. A site's days are stored together, which packs best."""
    np.savez_compressed(
        builtin_folder(name) / _FILE,
        mw=np.rint(_STEPS_PER_MW * np.stack([forecast, actual])).astype("<i4").transpose(0, 2, 1, 3).copy(),
        first_day=first.toordinal(),
        sites=list(kinds),
        kinds=list(kinds.values()),
    )
