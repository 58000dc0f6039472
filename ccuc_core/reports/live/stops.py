"""The sliders and their stops, the positions that they can take. On each, risk rises to the right."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from ccuc_core.errors import CcucError
from ccuc_core.guarantees import guaranteed_epsilon, sample_size
from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.sweep import is_quick, sweep_steps
from ccuc_core.text import at_most, percent, small_number
from ccuc_core.uncertainty import RecordedErrors

Solution = Result | CcucError | None
# Drawing and checking more scenarios than this takes seconds, so it is not done in the background.
MOST_BACKGROUND_SCENARIOS = 100_000
_EPSILON_PERCENT = (0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 7.5, 10, 15, 20, 30, 50)


@dataclass(frozen=True)
class Scale:
    """`steps` run from safe to risky."""

    label: str
    meaning: str
    steps: tuple[float, ...]
    show: Callable[[float], str]

    def up_to(self, most: float | None) -> tuple[float, ...]:
        """For N, which cannot exceed the recorded days."""
        return self.steps if most is None else (most, *(step for step in self.steps if step < most))

    def around(self, value: float, most: float | None = None) -> list[float]:
        """The steps, with room for a value between them."""
        by_text = {self.show(step): step for step in (*self.up_to(most), value)}
        return sorted(by_text.values(), reverse=self.steps[0] > self.steps[-1])

    def position(self, value: float) -> float:
        """Of the nearest step, from 0 to 1."""
        distances = [abs(math.log((step or 1e-300) / (value or 1e-300))) for step in self.steps]
        return distances.index(min(distances)) / (len(distances) - 1)


SCALES = {
    "epsilon": Scale(
        "Risk ε",
        "The share of days on which errors may exceed the plan's safety margin.",
        tuple(round(stop / 100, 6) for stop in _EPSILON_PERCENT),
        partial(percent, digits=3),
    ),
    "beta": Scale(
        "Chance of bad luck β",
        "The chance that the scenarios were so unlucky that the promise about ε fails. Confidence is 1 − β.",
        tuple(float(f"1e-{power}") for power in range(9, 0, -1)),
        small_number,
    ),
    "n": Scale(
        "Scenarios N",
        "How many possible days of forecast errors the plan must cover.",
        (1_000_000, *(step * 10**power for power in range(4, -1, -1) for step in (70, 50, 30, 20, 15, 10)), 0),
        "{:,}".format,
    ),
}


@dataclass(frozen=True)
class Stop:
    """Stops with the same `key` share a solution. `follower` is the value there of the slider that follows."""

    value: float
    key: str
    solution: Solution
    follower: float | None = None
    text: str = ""

    @property
    def result(self) -> Result | None:
        return self.solution if isinstance(self.solution, Result) else None


@dataclass(frozen=True)
class Slider:
    """`name` is a key of SCALES, and `at` the one of the `stops` that is chosen."""

    name: str
    stops: Sequence[Stop]
    at: Stop


def same_run(request: Request, other: Request) -> bool:
    """Whether the two differ only in how safe they are."""
    return len({each.varied(epsilon=None, scenarios=None).key for each in (request, other)}) == 1


def epsilon_requests(request: Request) -> list[Request]:
    """The stops of a brief: those of the sweep, and of the whole slider too where a solve is quick."""
    rule, settings = request.rule, request.settings
    steps = sweep_steps(request)
    if is_quick(request) and rule.controlled_by == "epsilon":
        steps += [{"scenarios": None, "epsilon": epsilon} for epsilon in SCALES["epsilon"].steps]
    elif is_quick(request) and not isinstance(request.errors, RecordedErrors):
        sizes = (sample_size(e, settings.beta, rule.support, discard=settings.discard) for e in SCALES["epsilon"].steps)
        steps += [{"scenarios": size, "epsilon": None} for size in sizes if size <= MOST_BACKGROUND_SCENARIOS]
    return list({stop.key: stop for stop in (request.varied(**step) for step in steps)}.values())


def epsilon_slider(request: Request, result: Result, others: Iterable[tuple[Request, Solution]]) -> Slider:
    """A slider over those of the solutions that belong to this run, each at the ε that it certifies.

    One whose target is out of reach stands at that target, and says so.
    """
    stops: dict[str, Stop] = {}
    related = sorted(
        (pair for pair in others if same_run(request, pair[0])), key=lambda p: not isinstance(p[1], Result)
    )
    for asked, solution in [(request, result), *related]:
        if isinstance(solution, Result):
            epsilon = unreached_target(solution) or solution.certificate.epsilon
        else:
            epsilon = _target_epsilon(asked)
        if epsilon is not None or asked is request:
            text = "none" if epsilon is None else at_most(epsilon)
            stops.setdefault(text, Stop(epsilon or 2.0, asked.key, solution, text=text))
    return Slider("epsilon", sorted(stops.values(), key=lambda stop: stop.value), next(iter(stops.values())))


def _target_epsilon(request: Request) -> float | None:
    """The ε that a request without a result asked for. With line limits, only a result tells the ε of an N."""
    settings = request.settings
    if settings.scenarios is None or request.rule.controlled_by == "epsilon":
        return settings.target
    if request.rule.with_lines:
        return None
    return guaranteed_epsilon(settings.scenarios, settings.beta, request.rule.support, discard=settings.discard)
