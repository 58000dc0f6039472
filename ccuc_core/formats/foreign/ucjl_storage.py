"""The storage units of a UnitCommitment.jl instance."""

from __future__ import annotations

from statistics import fmean

from ccuc_core.case import Storage
from ccuc_core.errors import InputError
from ccuc_core.formats.foreign.conventions import FOR_STORAGE, STORAGE_NOTE, store, within
from ccuc_core.formats.foreign.json_file import Entry
from ccuc_core.formats.foreign.ucjl_time import Horizon
from ccuc_core.formats.notes import Remarks

_WAYS = ("charge", "discharge")
_LEFT_OUT = {
    "costs": ("Charge cost ($/MW)", "Discharge cost ($/MW)"),
    "minimum rates": ("Minimum charge rate (MW)", "Minimum discharge rate (MW)"),
    "standing losses": ("Loss factor",),
}


def read_storage(entries: list[Entry], horizon: Horizon, remarks: Remarks) -> tuple[Storage, ...]:
    stores = []
    for entry in entries:
        remarks.note(STORAGE_NOTE, entry.name)
        try:
            stores.append(_store(entry, horizon, remarks))
        except InputError as error:
            # Such a file opened when storage was not read, and so it still does.
            remarks.warn(f"{FOR_STORAGE}a unit was left out because of this: {error}")
    return tuple(stores)


def _store(entry: Entry, horizon: Horizon, remarks: Remarks) -> Storage:
    def warn(text: str) -> None:
        remarks.warn(FOR_STORAGE + text, entry.name)

    def steps(key: str, default: float | None = None) -> list[float]:
        values = entry.steps(key, horizon.steps, default)
        if len(set(values)) > 1:
            warn("limits that vary in time became their tightest, and efficiencies their mean")
        return values

    if entry.number("Investment cost ($)", 0):
        raise entry.error("Investment cost ($)", "investment is not modelled")
    empty, full = max(steps("Minimum level (MWh)", 0)), min(steps("Maximum level (MWh)"))
    charge, discharge = (min(steps(f"Maximum {way} rate (MW)")) for way in _WAYS)
    inward, outward = (fmean(steps(f"{way.capitalize()} efficiency", 1)) for way in _WAYS)
    initial = entry.number("Initial level (MWh)", 0)
    for what, keys in _LEFT_OUT.items():
        if any([any(entry.steps(key, horizon.steps, 0)) for key in keys]):  # noqa: C419  # each key counts as read
            warn(f"{what} were left out")
    last = (
        entry.number("Last period minimum level (MWh)", empty),
        entry.number("Last period maximum level (MWh)", full),
    )
    if last[0] != max(initial, empty) or last[1] < full:
        warn("the last level must be at least the initial one, in place of the file's limits on it")
    entry.skip("Allow simultaneous charging and discharging")
    bus = entry.text("Bus")
    entry.warn_of_unread(remarks, FOR_STORAGE)
    with within("Storage units", entry.name):
        return store(entry.name, bus, (charge, discharge), (inward, outward), full - empty, initial - empty, remarks)
