"""What the visitor has chosen. Each field is also a parameter of the URL, and so a public name."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from typing import Any

from ccuc_core import settings as s
from ccuc_core.case import BUILTIN_CASES, BUILTIN_HISTORIES, DEFAULT_CASE, Case
from ccuc_core.case.rules import assign
from ccuc_core.formats.history.zones import zone_name
from ccuc_core.model.covers import COVERS
from ccuc_core.studies.backtest import DEFAULT_HOLDOUT
from ccuc_core.studies.verdict import Prices, checked_alternative

OWN_CASE = "own"
OWN_ERRORS = ("history", "fitted")
# The history that comes with a built-in case.
YEAR = "year"
_DAYS = ("day", "replay_from", "replay_to", "replay_day")
_TRUTH = {"true": True, "1": True, "": True, "false": False, "0": False}


@dataclass(frozen=True)
class Choices:
    """The value of each control."""

    case: str = DEFAULT_CASE
    follows: str = "n"
    epsilon: float = s.EPSILON.default
    beta: float = s.BETA.default
    n: int = 1000
    errors: str = s.ERROR_MODEL.default
    load_sigma: float = s.LOAD_SIGMA.default
    wind_sigma: float = s.WIND_SIGMA.default
    correlation: float = s.CORRELATION.default
    wind: float = s.WIND.default
    seed: int = s.SEED.default
    holdout: float = DEFAULT_HOLDOUT
    split: str = s.SPLIT.default
    cover: str = s.COVER.default
    outages: str = s.OUTAGES.default
    skip: tuple[str, ...] = ()
    weight: float = s.OUTAGE_WEIGHT.default
    network: str = s.NETWORK.default
    discard: int = s.DISCARD.default
    gap: float = s.GAP.default
    margin: str = s.MARGIN.default
    scale: bool = s.SCALE.default
    timezone: str = ""
    # A day of the history to plan, in place of the case's own forecast.
    day: str = ""
    # N was picked by looking at the scenarios, so its ε is only indicative.
    picked: bool = False
    # The verdict. These change no schedule.
    alternative: str = s.ALTERNATIVE.default
    value_of_lost_load: float = s.VALUE_OF_LOST_LOAD.default
    reserve_shortage_price: float = s.RESERVE_SHORTAGE_PRICE.default
    # The what-if. It changes its own page and its section of the brief, and nothing else.
    battery_mw: float = s.BATTERY_MW.default
    battery_hours: float = s.BATTERY_HOURS.default
    battery_bus: str = s.BATTERY_BUS.default
    retire: tuple[str, ...] = s.RETIRE.default
    load_scale: float = s.LOAD_SCALE.default
    wind_scale: float = s.WIND_SCALE.default
    carbon_price: float = s.CARBON_PRICE.default
    # The replay, likewise.
    replay_from: str = ""
    replay_to: str = ""
    replay_day: str = ""
    replay_policy: str = "calibrated"
    replay_lines: bool = False
    replay_trips: bool = s.TRIPS.default
    replay_percentile: bool = False
    fixed_share: float = s.FIXED_SHARE.default

    def __post_init__(self) -> None:
        """A value that the cover does not allow is replaced by the nearest that it does."""
        cover = COVERS[self.cover]
        if "network" in cover.rules.refusals and self.network != "off":
            assign(self, network=cover.rules.widest_network)
        if "outage_weight" in cover.rules.refusals:
            assign(self, weight=Choices.weight)
        if "discard" in cover.rules.refusals:
            assign(self, discard=Choices.discard)
        if self.replay_policy == "percentile":
            assign(self, replay_percentile=True)

    def secured(self, case: Case) -> str | tuple[str, ...]:
        """The outages, as `Settings` takes them."""
        listed = tuple(unit.name for unit in case.units if unit.outage and unit.name not in self.skip)
        return listed if self.skip and self.outages == "all" else self.outages

    @property
    def prices(self) -> Prices:
        """Of load shed and reserve shortage."""
        return Prices(self.value_of_lost_load, self.reserve_shortage_price)

    @property
    def is_recorded(self) -> bool:
        """Whether the scenarios are a history's own days."""
        return self.errors in ("history", YEAR)

    @property
    def needs_history(self) -> bool:
        return self.errors in (*OWN_ERRORS, YEAR)

    @property
    def usual_errors(self) -> str:
        return YEAR if self.case in BUILTIN_HISTORIES else Choices.errors

    @property
    def usual_margin(self) -> str:
        """One year is too few days for the hourly maxima."""
        return "calibrated" if self.errors == YEAR else Choices.margin


_LINKED = [setting for setting in s.SETTINGS.values() if setting.link]
OPTIONS = {
    "case": (*BUILTIN_CASES, OWN_CASE),
    "follows": ("n", "epsilon", "beta"),
    "errors": (*s.ERROR_MODEL.choices, *OWN_ERRORS, YEAR),
    "replay_policy": s.POLICY.choices,
    **{setting.link: setting.choices for setting in _LINKED if setting.choices},
}
RANGES = {setting.link: setting.link_range for setting in _LINKED if setting.link_range}


def within_range(name: str, value: float) -> float:
    """The nearest value that a link allows for this parameter."""
    lowest, highest = RANGES[name]
    return min(max(value, lowest), highest)


def to_parameters(choices: Choices, everything: bool = False) -> dict[str, str]:
    """By default the three sliders and whatever else differs from the start."""
    sliders = {"epsilon", "beta", "n"} - {choices.follows}
    start = Choices(errors=choices.usual_errors, margin=choices.usual_margin)
    return {
        name: json.dumps(value, ensure_ascii=False) if isinstance(value, tuple | bool) else str(value)
        for name, value in asdict(choices).items()
        if everything or name in sliders or (value != getattr(start, name) and name != choices.follows)
    }


def from_parameters(parameters: Mapping[str, str]) -> tuple[Choices, list[str]]:
    """The choices, and the names of the parameters that could not be used."""
    choices, refused = Choices(), []
    for name, text in parameters.items():
        if name in asdict(choices):
            try:
                choices = replace(choices, **{name: _parse(name, text)})
            except (ValueError, RecursionError):
                refused.append(name)
    if "errors" not in parameters or "errors" in refused:
        choices = replace(choices, errors=choices.usual_errors)
    if "margin" not in parameters or "margin" in refused:
        choices = replace(choices, margin=choices.usual_margin)
    if "n" in parameters and "follows" not in parameters and "n" not in refused:
        choices = replace(choices, follows="beta" if "epsilon" in parameters else "epsilon")
    return choices, refused


def overruled(parameters: Mapping[str, str]) -> list[str]:
    """The names of the parameters whose values have no meaning under the cover that they come with."""
    asked, _ = from_parameters({name: text for name, text in parameters.items() if name != "cover"})
    taken, _ = from_parameters(parameters)
    return [name for name, value in asdict(asked).items() if name != "cover" and value != getattr(taken, name)]


def _parse(name: str, text: str) -> Any:
    if isinstance(getattr(Choices, name), tuple):
        names = json.loads(text)
        if isinstance(names, list):
            return tuple(map(str, names))
    elif name == "battery_bus":
        return text
    elif name == "alternative":
        return checked_alternative(text)
    elif name in _DAYS:
        return text and str(int(text) if text.isdecimal() else date.fromisoformat(text))
    elif name == "timezone":
        return text and zone_name(text)
    elif isinstance(getattr(Choices, name), bool):
        if text.lower() in _TRUTH:
            return _TRUTH[text.lower()]
    elif name in OPTIONS:
        if text in OPTIONS[name]:
            return text
    elif within_range(name, number := type(getattr(Choices, name))(text)) == number:
        return number
    raise ValueError(text)
