"""Each setting, declared once.

Validation, the command's flags, the dashboard's links, the public docstrings, the remedies of notes and
docs/settings.md all read these declarations. The module imports little, so that `ccuc --help` is quick.
"""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any, Literal

from ccuc_core.errors import InputError
from ccuc_core.limits import MAX_CARBON_PRICE, MAX_DISCARDED, MAX_MAGNITUDE, MAX_SCENARIOS


@dataclass(frozen=True)
class Setting:
    """Something that a user can choose. `name` is its argument in Python.

    Attributes
    ----------
    unset
        What happens without a value, where the default is None or empty.
    within, exclusive
        The range of a number, and which of its ends are not allowed.
    metavar
        The value's name in the command's help. A setting with neither this nor `choices` nor a boolean default has
        no flag.
    link, link_range
        Its parameter in the dashboard's URL, and the narrower range that the dashboard allows.
    control, in_python
        How a remedy names it on a page, and in Python if not as `name=value`. `{}` stands for the value.
    """

    name: str
    default: Any
    help: str
    _: KW_ONLY
    kind: type | None = None
    unset: str = ""
    unit: str = ""
    within: tuple[float, float] | None = None
    exclusive: Literal["", "low", "high", "both"] = ""
    choices: tuple[str, ...] = ()
    repeatable: bool = False
    metavar: str = ""
    flag: str = ""
    link: str = ""
    link_range: tuple[float, float] | None = None
    control: str = ""
    in_python: str = ""

    def __post_init__(self) -> None:
        kind = self.kind or (str if self.default in (None, ()) else type(self.default))
        has_flag = self.metavar or self.choices or kind is bool
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "flag", self.flag or (f"--{self.name.replace('_', '-')}" if has_flag else ""))

    @property
    def allowed(self) -> str:
        """The range or the choices in words, or nothing."""
        if self.within is None:
            return f"one of {', '.join(self.choices)}" if self.choices else ""
        low, high = (f"{end:,}".removesuffix(".0") for end in self.within)
        span = {
            "": f"from {low} to {high}",
            "low": f"above {low}",
            "high": f"from {low} to less than {high}",
            "both": f"strictly between {low} and {high}",
        }[self.exclusive]
        return f"{'a whole number ' if self.kind is int else ''}{span} {self.unit}".strip()

    @property
    def shown_default(self) -> str:
        """The default in words, or nothing."""
        if self.unset or self.kind is bool or self.default in (None, (), ""):
            return self.unset
        return f"{self.default:g}" if self.kind is float else str(self.default)

    def checked(self, value: Any) -> Any:
        """The value as a plain number, or as it is. Raises InputError if it is not allowed."""
        if self.within is None:
            is_allowed = not self.choices or (isinstance(value, str) and value in self.choices)
        else:
            low, high = self.within
            ends = {"": (), "low": (low, math.inf), "high": (high,), "both": (low, high)}[self.exclusive]
            is_number = isinstance(value, Integral if self.kind is int else Real)
            is_allowed = is_number and low <= value <= high and value not in ends
        if not is_allowed:
            shown = repr(value) if isinstance(value, str) else value
            raise InputError(f"{self.name} must be {self.allowed}, not {shown}")
        # A time limit of 60 and one of 60.0 have different stored keys, so it stays as it was given.
        if self.within is None or self.exclusive == "low":
            return value
        return int(value) if self.kind is int else float(value)


SETTINGS: dict[str, Setting] = {}


def _declared(name: str, default: Any, help: str, **details: Any) -> Setting:
    SETTINGS[name] = Setting(name, default, help, **details)
    return SETTINGS[name]


def check_fields(instance: Any, skip: tuple[str, ...] = ()) -> None:
    """Check each field of a frozen dataclass that is a setting. One whose own default is None may be None."""
    for field in fields(instance):
        value = getattr(instance, field.name)
        if field.name in SETTINGS and field.name not in skip and not (value is None and field.default is None):
            object.__setattr__(instance, field.name, SETTINGS[field.name].checked(value))


_FRACTION: dict[str, Any] = {"within": (0, 1), "metavar": "F"}
_PROBABILITY: dict[str, Any] = {"within": (0, 1), "exclusive": "both"}

# fmt: off
# The guarantee
EPSILON = _declared(
    "epsilon", 0.05, "the risk to guarantee, as a share of days; missing it only adds a warning",
    **_PROBABILITY, metavar="E", link="epsilon", link_range=(1e-4, 0.999),
)
BETA = _declared(
    "beta", 1e-4, "1 minus the confidence in the guarantee",
    **_PROBABILITY, metavar="B", link="beta", link_range=(1e-12, 0.999),
)
SCENARIOS = _declared(
    "scenarios", None, "N, the number of scenarios; 0 plans for the forecast alone",
    kind=int, unset="what epsilon needs, or all recorded days", within=(0, MAX_SCENARIOS), metavar="N",
    link="n", link_range=(0, 10_000_000), control="the slider “Scenarios N”",
)
MARGIN = _declared(
    "margin", "maxima", "the paper's hourly maxima, or a calibrated margin, which needs far fewer days",
    choices=("maxima", "calibrated"), link="margin", control="“Margin” under Forecast errors in the sidebar",
)
DISCARD = _declared(
    "discard", 0, "how many of the worst scenarios to throw out; not with line limits or a calibrated margin",
    within=(0, MAX_DISCARDED), metavar="R", link="discard", link_range=(0, 10_000),
)
SEED = _declared(
    "seed", 0, "for draws and random splits; a larger N keeps the earlier scenarios",
    within=(0, 2**63), metavar="S", link="seed", link_range=(0, 999_999_999),
)
TEST_DAYS = _declared("test_days", 10_000, "drawn days on which the risk is measured", within=(0, MAX_SCENARIOS))
HOLDOUT = _declared(
    "holdout", 0.0, "the share of the recorded days on which the risk is measured",
    **_FRACTION, exclusive="high", link="holdout", link_range=(0.0, 0.5),
    control="“Days held out for testing” under Forecast errors in the sidebar",
)
SPLIT = _declared(
    "split", "time", "which days are held out: the latest, or random ones", choices=("time", "random"), link="split",
)

# The model and the solver
COVER = _declared(
    "cover", "energy",
    "what covers the errors: scheduled energy or reserve under the paper's rules, or reserve under an operator's, "
    "with an exact balance, curtailment and storage",
    choices=("energy", "reserve", "operator"), link="cover",
    control="“Errors are covered by” under Model in the sidebar",
)
OUTAGES = _declared(
    "outages", "all", "the unit outages to survive (N-1): all that the case lists, or none",
    choices=("all", "none"), link="outages", control="“Cover any one outage” under Model in the sidebar",
)
SKIP_OUTAGE = _declared(
    "skip_outage", (), "a unit whose outage is left out",
    repeatable=True, metavar="UNIT", link="skip", control="“Outages to leave out” under Model in the sidebar",
    in_python="list only the other units in outages=",
)
OUTAGE_WEIGHT = _declared(
    "outage_weight", 0.0, "the weight of each outage's dispatch in the cost",
    **_FRACTION, link="weight", link_range=(0.0, 1.0),
)
NETWORK = _declared(
    "network", "off",
    "line limits: none, in the base case, or after each unit outage too",
    choices=("off", "base", "outages"), link="network",
)
BASE_CASE_ONLY = _declared(
    "base_case_only", False, "hold line limits only while no unit is out",
    control="“Line limits” under Model in the sidebar", in_python='network="base"',
)
CARBON_PRICE = _declared(
    "carbon_price", 0.0, "the price of a tonne of CO2",
    unit="$/t", within=(0, MAX_CARBON_PRICE), metavar="P", link="carbon_price", link_range=(0.0, 1000.0),
)
FORMULATION = _declared(
    "formulation", "compact", "the extensive form writes out each outage's dispatch", choices=("compact", "extensive"),
)
KEEP_SCENARIOS = _declared("keep_scenarios", False, "keep every scenario's rows in the extensive form")
GAP = _declared(
    "gap", 0.002, "the optimality gap to prove, as a share of the cost", **_FRACTION, link="gap", link_range=(0.0, 0.1),
)
TIME_LIMIT = _declared(
    "time_limit", None, "the time for a solve, with its sampling and the model's build",
    kind=float, unset="improve a schedule for 45 s, and wait 600 s for a first one", unit="seconds",
    within=(0, math.inf), exclusive="low", metavar="S",
)

# An error model
ERROR_MODEL = _declared(
    "error_model", "gaussian", "the errors' distribution: normal, Student's t, or Gamma",
    choices=("gaussian", "heavy", "skewed"),
)
LOAD_SIGMA = _declared(
    "load_sigma", 0.008, "the load error's standard deviation, as a share of each hour's load",
    **_FRACTION, link="load_sigma", link_range=(0.0, 0.2),
)
WIND_SIGMA = _declared(
    "wind_sigma", 0.05, "the wind error's standard deviation, as a share of each farm's capacity",
    **_FRACTION, link="wind_sigma", link_range=(0.0, 0.5),
)
CORRELATION = _declared(
    "correlation", 0.2, "the errors' correlation from one hour to the next",
    **_FRACTION, link="correlation", link_range=(0.0, 1.0),
)
WIND = _declared(
    "wind", 1.0, "multiplies the forecast and capacity of every wind farm",
    metavar="F", link="wind", link_range=(0.0, 3.0),
)
TYPICAL_OUTAGE_RATES = _declared(
    "typical_outage_rates", False, "assume outage rates typical of their fuel for units that have none",
    control="“Assume typical outage rates” on the Data page", in_python="case.with_typical_outage_rates()",
)

# A history
SCALE = _declared(
    "scale", False, "fit a history of another system to the case: load and renewables count as shares",
    link="scale", control="“Scale to this case” on the Data page",
)
RELATIVE = _declared("relative", False, "take the history's load errors, and no others, as shares")
LAYOUT = _declared(
    "layout", None, "corrections to how the history's columns are read",
    metavar="FILE", control="“How the columns were understood” on the Data page",
    in_python="layout= in read_history, starting from ccuc_core.formats.guess_layout",
)
WRITE_LAYOUT = _declared(
    "write_layout", None, "write how the history's columns are read, for you to correct", kind=Path, metavar="FILE",
)
DAY = _declared("day", None, "plan that day of the history, from the days before it", metavar="DATE", link="day")
TIMEZONE = _declared(
    "timezone", None, "the IANA zone in which the history's days are cut, such as Europe/Berlin",
    metavar="NAME", link="timezone", control="“Days are cut in” on the Data page",
    in_python="timezone={} in read_history",
)
KIND = _declared(
    "kind", None, "what a site is, where ccuc had to assume it: load, wind, solar, hydro, other or net",
    repeatable=True, metavar="[SITE=]KIND", control="“Unnamed sites are” on the Data page",
    in_python="kind={} in read_history",
)
LEAVE_OUT = _declared(
    "leave_out", None, "days to leave out: a date, FROM..TO, or suspect for all that look wrong",
    repeatable=True, metavar="DAY",
    control="“Leave out the days that look wrong” on the Data page, or delete the rows from your files",
    in_python="leave_out={} in read_history",
)

# A replay
FIRST = _declared(
    "first", None, "the first day to replay",
    unset="the first on which every policy has a margin", metavar="DATE", flag="--from", link="replay_from",
)
LAST = _declared(
    "last", None, "the last day to replay", unset="the history's last", metavar="DATE", flag="--to", link="replay_to",
)
DEFAULT_POLICIES = ("none", "fixed", "maxima", "calibrated", "tracking")
POLICY = _declared(
    "policies", None, "the rules for the margin that are compared",
    unset="all but percentile", choices=(*DEFAULT_POLICIES, "percentile"), repeatable=True, flag="--policy",
)
FIXED_SHARE = _declared(
    "fixed_share", 0.1, "the fixed policy's margin, as a share of each hour's load forecast",
    **_FRACTION, link="fixed_share", link_range=(0.0, 1.0),
)
VALUE_OF_LOST_LOAD = _declared(
    "value_of_lost_load", 10_000.0, "the cost of load that is shed",
    unit="$/MWh", within=(0, MAX_MAGNITUDE), metavar="P", link="value_of_lost_load", link_range=(0.0, 1e6),
)
LOOK_AHEAD = _declared(
    "look_ahead_h", 6, "how far past midnight each day is planned",
    unit="hours", within=(0, 48), metavar="H", flag="--look-ahead",
)
BLOCK_DAYS = _declared(
    "block_days", 28, "days that follow on from each other on one worker", within=(1, 100_000), metavar="D",
)
TRIPS = _declared(
    "trips", False, "let units trip, fail to start and be repaired at random, at their outage rates",
    link="replay_trips", control="“Units fail at random” under Settings on the Replay page",
)
REPLAY_GAP = replace(GAP, default=0.01, link="")
REPLAY_SEED = replace(SEED, help="for the trips, failed starts and repairs, which every policy shares")

# The verdict, which takes the value of lost load too
RESERVE_SHORTAGE_PRICE = _declared(
    "reserve_shortage_price", 1000.0, "the cost of a reserve shortage that sheds no load",
    unit="$/MWh", within=(0, MAX_MAGNITUDE), metavar="P", link="reserve_shortage_price", link_range=(0.0, 1e6),
)
ALTERNATIVE = _declared(
    "alternative", "half",
    "the plan that the verdict judges: half for half the epsilon, another epsilon, forecast, or pin:NAME",
    metavar="PLAN", link="alternative",
)

# Many solves
RUNS = _declared("runs", 10, "Monte Carlo runs, each with the next seed", within=(1, 100_000), metavar="R")
WORKERS = _declared(
    "workers", None, "solver processes", kind=int, unset="one per core", within=(1, 1024), metavar="W",
)
SCHEDULER = _declared("scheduler", None, "run on this Dask scheduler", metavar="ADDRESS")

# What if, on the dashboard
BATTERY_MW = _declared("battery_mw", 0.0, "a new battery's power", link="battery_mw", link_range=(0.0, 100_000.0))
BATTERY_HOURS = _declared(
    "battery_hours", 4.0, "a new battery's duration", link="battery_hours", link_range=(0.25, 168.0),
)
BATTERY_BUS = _declared("battery_bus", "", "a new battery's bus", unset="that of the largest load", link="battery_bus")
RETIRE = _declared("retire", (), "units to take out of the fleet", link="retire")
LOAD_SCALE = _declared("load_scale", 1.0, "multiplies the load", link="load_scale", link_range=(0.5, 1.5))
WIND_SCALE = _declared("wind_scale", 1.0, "multiplies the wind", link="wind_scale", link_range=(0.0, 3.0))
# fmt: on


def documents_settings(*own: Setting) -> Callable[[Any], Any]:
    """A decorator that writes a NumPy-style entry for each setting among a function's arguments.

    The entries replace the line `{settings}` of its docstring, and leave out those that it describes itself. `own`
    are settings that differ for this function.
    """

    def decorate(function: Any) -> Any:
        declared, text = SETTINGS | {setting.name: setting for setting in own}, function.__doc__ or ""
        names = [name for name in function.__annotations__ if name in declared and f" {name} : " not in text]
        lines = [line for name in names for line in _entry(declared[name])]
        before, placeholder, after = text.partition("{settings}")
        if placeholder:
            function.__doc__ = before + ("\n" + before.rpartition("\n")[2]).join(lines) + after
        return function

    return decorate


def _entry(setting: Setting) -> list[str]:
    default = "optional" if setting.default is None else f"default {setting.default!r}"
    sentences = (setting.help, setting.allowed, setting.unset and f"by default, {setting.unset}")
    meaning = " ".join(f"{text[0].upper()}{text[1:]}." for text in sentences if text)
    kind = getattr(setting.kind, "__name__", "")
    return [
        f"{setting.name} : {kind}, {default}",
        *textwrap.wrap(meaning, 100, initial_indent="    ", subsequent_indent="    "),
    ]
