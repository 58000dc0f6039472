"""Why no schedule exists, as data and in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import Any, ClassVar

from ccuc_core.case.rules import assign
from ccuc_core.errors import CcucError, Interface
from ccuc_core.notes import Note, note, warning, worded
from ccuc_core.text import counted, listed

CAUSES = {
    "capacity": "the fleet is too small",
    "initial conditions": "units that were off before hour 1 may not start yet",
    "ramping": "units cannot ramp up fast enough",
    "spinning reserve": "the spinning reserve needs the same headroom",
    "network": "line limits hold the power back",
    "bands": "ramps, minimum outputs and times, or the energy in storage leave too little within reach",
    "must-take": "renewables that cannot be curtailed give more than the lowest load to cover",
    "minimum output": "units that cannot stop and must-take renewables give more than the lowest load to cover",
    "backing down": "ramps, minimum outputs and times, or the room in storage keep supply from falling that far",
}
PICKED_N = (
    "A guarantee needs N fixed in advance. This N stops just before a scenario that the fleet cannot meet, "
    "so its ε is only indicative."
)
PICKED_N_WARNING = warning("picked_n", PICKED_N[0].lower() + PICKED_N[1:])
_LISTED = 6


@dataclass(frozen=True)
class Shortfall:
    """At least `mw` is missing in `hour`, counted from 1. `cause` is a key of CAUSES."""

    hour: int
    mw: float
    cause: str
    outage: str | None = None
    lines: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"{self._when} is {self.mw:,.1f} MW short: {CAUSES[self.cause]}{self._where}."

    @property
    def _when(self) -> str:
        return f"Hour {self.hour}" + ("" if self.outage is None else f", with unit {self.outage} out,")

    @property
    def _where(self) -> str:
        noun = "lines" if len(self.lines) > 1 else "line"
        return f" ({noun} {', '.join(self.lines)})" if self.lines else ""


@dataclass(frozen=True)
class Curtailment(Shortfall):
    """The lines fall `mw` short of carrying what `sources` give, or what errors add where none is named."""

    remedy: ClassVar[str] = (
        "The paper's rules take renewables and minimum outputs in full. Lower them, raise the line's limit, "
        "plan without line limits, or plan by the operator's rules, which can curtail."
    )

    sources: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.sources:
            return (
                f"{self._when} is {self.mw:,.1f} MW over a line limit whatever is planned{self._where}: "
                "renewables would have to be curtailed as they stray from their forecast."
            )
        return (
            f"{self._when} has {self.mw:,.1f} MW that the lines cannot carry away{self._where}: "
            f"{listed(self.sources)} must be curtailed by that much{' in all' if len(self.sources) > 1 else ''}."
        )


@dataclass(frozen=True)
class Surplus(Curtailment):
    """Supply cannot come down to the load, less the downward margin. `sources` give what cannot be avoided."""

    remedy = "Supply has to equal load. Let renewables be curtailed, lower minimum outputs or times, or add storage."

    def __str__(self) -> str:
        named = f" ({listed(self.sources)})" if self.sources else ""
        return f"{self._when} has {self.mw:,.1f} MW too much: {CAUSES[self.cause]}{named}."


@dataclass(frozen=True)
class Overload(Curtailment):
    """The schedule that suits the lines best still takes one `mw` over its limit on the forecast."""

    remedy = "A schedule exists without line limits. Raise the limit, or add a unit or storage behind the line."

    def __str__(self) -> str:
        return f"{self._when} is {self.mw:,.1f} MW over a line limit{self._where}, with all curtailed that helps."


@dataclass(frozen=True)
class Diagnosis:
    """`largest_n` is the most scenarios shown to be feasible, and `smallest_epsilon` what that N would certify.

    `blocking_outages` names the outages that the network cannot survive, and `blocking_day` the first recorded day
    that the fleet cannot meet. `notes` are the readers' warnings, and `next_steps` ends the advice. Any curtailment
    that is given among `shortfalls` moves to `curtailments`. The last three fields hold what further solves have
    proven, if they were tried.
    """

    shortfalls: tuple[Shortfall, ...]
    largest_n: int | None = None
    smallest_epsilon: float | None = None
    blocking_outages: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    next_steps: tuple[Note, ...] = ()
    blocking_day: str | None = None
    curtailments: tuple[Curtailment, ...] = ()
    feasible_without_outages: bool | None = None
    enough_to_skip: tuple[str, ...] = ()
    feasible_for_forecast_alone: bool | None = None

    def __post_init__(self) -> None:
        assign(
            self,
            curtailments=(*self.curtailments, *(s for s in self.shortfalls if isinstance(s, Curtailment))),
            shortfalls=tuple(s for s in self.shortfalls if not isinstance(s, Curtailment)),
        )

    @property
    def named_outages(self) -> tuple[str, ...]:
        """The outages in which something falls short."""
        return tuple(dict.fromkeys(s.outage for s in (*self.shortfalls, *self.curtailments) if s.outage))

    @property
    def advice(self) -> list[Note]:
        """What may make the case feasible."""
        advice = [*self._on_scenarios(), *self._on_outages()]
        if self.curtailments:
            advice.append(note("too_much_output", self.curtailments[0].remedy))
        elif not self.shortfalls:
            text = "No hour could be singled out: the search ran out of time, or unavoidable output overloads a line."
            advice.append(note("no_hour_found", text))
        return [*advice, *self.next_steps]

    def _on_scenarios(self) -> Iterator[Note]:
        epsilon = self.smallest_epsilon
        if day := self.blocking_day:
            text = f"The first recorded day that the fleet cannot meet is {day}. If its data are wrong, leave it out."
            yield note("blocking_day", text, leave_out=day)
        if self.largest_n == 0:
            yield note("largest_n", "The fleet can meet the forecast, but not the first scenario.")
        elif self.largest_n:
            worth = "" if epsilon is None else f", worth ε = {epsilon:.2%}" if epsilon < 1 else ", too few for any ε"
            first = "scenario" if self.largest_n == 1 else f"{self.largest_n:,} scenarios"
            yield note("largest_n", f"The fleet can meet the first {first}{worth}. {PICKED_N}")

    def _on_outages(self) -> Iterator[Note]:
        if self.feasible_without_outages is False:
            text = "Leaving out the outages would not be enough: there is no schedule without them either."
            yield note("infeasible_without_outages", text)
            if self.feasible_for_forecast_alone:
                text = "A schedule exists for the forecast alone, with no outages and no guarantee."
                yield note("feasible_for_forecast", text, outages="none", scenarios=0)
            return
        if names := self.enough_to_skip:
            text = f"A schedule exists if it need not survive the loss of {', '.join(names)}."
            yield note("skip_outages", text, skip_outage=names)
        elif names := self.blocking_outages:
            yield note("skip_outages", f"It may help to leave out the outage of {', '.join(names)}.", skip_outage=names)
        if self.blocking_outages:
            yield note("base_case_only", "It may help to hold line limits in the base case only.", base_case_only=True)
        if self.feasible_without_outages:
            yield note("no_outages", "A schedule exists if it need not survive any outage.", outages="none")
        elif self.named_outages:
            text = "Planning without outages is likely to help, though that is not proven."
            yield note("no_outages", text, outages="none")

    def worded_for(self, interface: Interface) -> str:
        """The causes, the advice and the warnings, a line each."""
        found = [*_largest(self.shortfalls, "shortfall"), *_largest(self.curtailments, "curtailment")]
        return "\n".join(
            ["No schedule can meet this requirement.", *found, *worded([*self.advice, *self.notes], interface)]
        )

    def as_json(self) -> dict[str, Any]:
        """For the command."""
        return asdict(self) | {name: worded(getattr(self, name), "command") for name in ("notes", "next_steps")}

    def __str__(self) -> str:
        return self.worded_for("python")


def _largest(found: Sequence[Shortfall], noun: str) -> list[str]:
    worst = sorted(found, key=lambda shortfall: -shortfall.mw)[:_LISTED]
    rest = len(found) - len(worst)
    more = [f"There {'is' if rest == 1 else 'are'} {counted(rest, f'smaller {noun}')} too."] if rest else []
    return [str(shortfall) for shortfall in found if shortfall in worst] + more


class InfeasibleError(CcucError):
    """It is proven that no schedule exists.

    Attributes
    ----------
    diagnosis
        Why. Its `shortfalls` each have an `hour`, the missing `mw`, a `cause`, and the `outage` and `lines` concerned.
        `curtailments` are hours with too much output. `blocking_outages` names the outages that the network cannot
        survive. `largest_n` is the most scenarios that the fleet can meet, and `smallest_epsilon` what they certify.

    Examples
    --------
    >>> try:
    ...     ccuc.solve("toy2", margin_mw=10_000)
    ... except ccuc.InfeasibleError as error:
    ...     print(error.diagnosis.shortfalls[0].cause)
    capacity
    """

    def __init__(self, diagnosis: Diagnosis) -> None:
        super().__init__(diagnosis)
        self.diagnosis = diagnosis

    def worded_for(self, interface: Interface) -> str:
        return self.diagnosis.worded_for(interface)
