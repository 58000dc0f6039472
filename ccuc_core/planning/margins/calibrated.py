"""A margin of fixed shape with one free number, its level q. One scenario sets it, so few days certify it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.case import Case
from ccuc_core.checks.adequacy import largest_margin_down_mw, largest_margin_mw
from ccuc_core.checks.diagnosis import InfeasibleError, Shortfall
from ccuc_core.checks.risk import Risk
from ccuc_core.errors import InputError
from ccuc_core.guarantees import sample_size
from ccuc_core.guarantees.calibration import SPARE_SHARE, Calibration, calibration
from ccuc_core.notes import Note, warning
from ccuc_core.planning.margins.rule import Check, Margin, MarginRule, Planner
from ccuc_core.planning.result import Certificate, Result, holds_for
from ccuc_core.planning.sample import Sample, calibration_samples, checked
from ccuc_core.planning.settings import Settings
from ccuc_core.text import at_most, counted, listed, percent
from ccuc_core.uncertainty import Errors, RecordedErrors
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.diagnostics import unseen_kinds
from ccuc_core.uncertainty.requirement import NO_SCENARIO, Requirement
from ccuc_core.uncertainty.shape import Shape

# Well above the solver's tolerance, so that a margin at the fleet's limit is still feasible.
_BELOW_LIMIT_MW = 1e-3
_DAYS_NEAR_THE_LIMIT = 20_000
_NAMED_DAYS = 12


@dataclass(frozen=True)
class Calibrated(MarginRule):
    """Split conformal prediction with a confidence level (Hong, Huang and Lam, 2017).

    `samples` are those of looser targets and then its own, and by default follow from the settings.
    """

    label = "Calibrated margin"
    controlled_by = "epsilon"
    shuffles_days = True
    certifies_lines = True
    beta_share = 1 - SPARE_SHARE

    samples: tuple[Sample, ...] = ()

    @property
    def support(self) -> int:
        return 1

    @cached_property
    def _samples(self) -> tuple[Sample, ...]:
        if self.settings.discard or self.settings.keep_scenarios:
            raise InputError("a calibrated margin has no scenarios to discard or keep: it leaves out what ε allows")
        return self.samples or tuple(calibration_samples(self.case, self.errors, self.settings))

    @property
    def sample(self) -> Sample:
        return self._samples[-1]

    @cached_property
    def _looser(self) -> Calibrated | None:
        """The strictest of the targets that have more fitting days. This margin is never below that one."""
        return replace(self, samples=self._samples[:-1]) if len(self._samples) > 1 else None

    @cached_property
    def shape(self) -> Shape:
        return Shape(self.case, self.sample.fitting_days(), self.with_lines, self.two_sided)

    @cached_property
    def _limit_mw(self) -> Floats:
        """By hour, the largest margin that the fleet can hold, with the spinning reserve beside it."""
        options = self.settings.model_options(self.case)
        unsecured = largest_margin_mw(self.case, replace(options, outages=()))
        beside_spinning = unsecured - np.array(self.case.spinning_reserve_mw or 0.0)
        return np.maximum(np.minimum(largest_margin_mw(self.case, options), beside_spinning) - _BELOW_LIMIT_MW, 0.0)

    @cached_property
    def _limit_down_mw(self) -> Floats:
        return np.maximum(
            largest_margin_down_mw(self.case, self.settings.model_options(self.case)) - _BELOW_LIMIT_MW, 0.0
        )

    def _beyond_the_fleet(self, days: Days) -> Bools:
        short = days.net > self._limit_mw
        return short | (days.downward(self.case) > self._limit_down_mw) if self.two_sided else short

    @cached_property
    def _count(self) -> int:
        """N. The fewest days allow no failure, so more are drawn if the fitting days show the fleet's limit."""
        count = self.sample.sizes[0]
        is_free = self.settings.scenarios is None and not isinstance(self.errors, RecordedErrors)
        if is_free and self._beyond_the_fleet(self.sample.fitting_days()).any():
            return max(count, _DAYS_NEAR_THE_LIMIT)
        return count

    def _hourly_scores(self, days: Days) -> Floats:
        """Infinite where no margin within the fleet's limit would do."""
        return np.where(self._beyond_the_fleet(self.shape.rescaled(days)), np.inf, self.shape.scores(days))

    def _scores(self, check: Check) -> Floats:
        batches = checked(self.sample.training_days(self._count), check)
        return np.concatenate([np.empty(0), *(self._hourly_scores(days).max(axis=1) for days in batches)])

    def _levels(self, scores: Floats) -> Floats:
        return calibration(len(scores), self.settings.target, self.settings.beta).levels(scores)

    def margin(self, check: Check = lambda: None) -> Margin:
        scores = self._scores(check)
        floor = self._looser.margin(check).requirement if self._looser else None
        return self._margin(scores, self._levels(scores)[-1], floor, check)

    def margins_of(self, days: Days) -> tuple[Floats, float]:
        scores = np.concatenate([self.shape.scores(batch).max(axis=1) for _, batch in self._numbered()])
        centre, scale = self.shape.of_days(days)
        epsilon = calibration(len(scores), self.settings.target, self.settings.beta).epsilon
        floor = self._looser.margins_of(days)[0] if self._looser else 0.0
        return np.maximum(centre + self._levels(scores)[-1] * scale, floor), epsilon

    def plan(self, planner: Planner) -> Result:
        margin = self.margin(planner.check)
        try:
            return planner.solve(margin)
        except InfeasibleError as error:
            if not margin.n_scenarios:
                raise
            obstacle = max(error.diagnosis.shortfalls, key=lambda shortfall: shortfall.mw, default=None)
        return planner.solve(self._largest_feasible(planner, obstacle))

    def _largest_feasible(self, planner: Planner, obstacle: Shortfall | None) -> Margin:
        """Lines or ramps set a limit of their own. Margins are nested, so the levels within it come first."""
        scores = self._scores(planner.check)
        floor = self._looser._largest_feasible(planner, obstacle).requirement if self._looser else None
        levels = self._levels(scores)
        within = bisect_left(levels, True, key=lambda q: not planner.can_meet(self._requirement(q).at_least(floor)))
        return self._margin(scores, levels[max(0, within - 1)], floor, planner.check, obstacle)

    def _requirement(self, level: float) -> Requirement:
        if level == -np.inf:
            nothing = np.zeros(self.case.n_hours)
            return Requirement(nothing, margin_down_mw=nothing if self.two_sided else None)
        return Requirement(
            np.minimum(self.shape.margin_mw(level), self._limit_mw),
            line_margin_mw=self.shape.line_margin_mw(level) if self.with_lines else None,
            margin_down_mw=np.minimum(self.shape.margin_down_mw(level), self._limit_down_mw)
            if self.two_sided
            else None,
        )

    def _margin(
        self, scores: Floats, level: float, floor: Requirement | None, check: Check, obstacle: Shortfall | None = None
    ) -> Margin:
        set_by, failing_hours = np.full(self.case.n_hours, NO_SCENARIO), np.zeros(self.case.n_hours, int)
        for first, days in self._numbered():
            check()
            own = scores[first : first + len(days)]
            if (own >= level).any():
                hourly = self._hourly_scores(days)
                failing_hours += (hourly > level if obstacle else np.isinf(hourly)).sum(axis=0)
                for day in np.flatnonzero(own == level)[: int((set_by == NO_SCENARIO).all())]:
                    set_by[hourly[day].argmax()] = first + day

        def rescaled(batches: Iterable[Days]) -> Iterator[Days]:
            return map(self.shape.rescaled, batches)

        def covered() -> Iterator[Days]:
            for first, days in self._numbered():
                if len(kept := np.flatnonzero(scores[first : first + len(days)] <= level)):
                    yield self.shape.rescaled(days.take(kept))

        def certify(_: Risk | None) -> tuple[Certificate, list[Note]]:
            return self._certify(np.flatnonzero(scores > level), failing_hours, obstacle)

        return Margin(
            replace(self._requirement(level).at_least(floor), set_by=set_by),
            len(scores),
            lambda: rescaled(self.sample.training_days(len(scores))),
            covered,
            lambda: rescaled(self.sample.testing_days()),
            certify,
        )

    def _numbered(self) -> Iterator[tuple[int, Days]]:
        first = 0
        for days in self.sample.training_days(self._count):
            yield first, days
            first += len(days)

    def _certify(self, uncovered: Ints, by_hour: Ints, obstacle: Shortfall | None) -> tuple[Certificate, list[Note]]:
        settings, source = self.settings, holds_for(self.errors)
        if not self._count:
            return Certificate(None, settings.beta, "none", source), []
        ranks = calibration(self._count, settings.target, settings.beta)
        epsilon = ranks.certified(len(uncovered))
        notes = _extrapolation_warnings(self.errors, self.case)
        if ranks.epsilon > settings.target:
            notes.append(_few_days_warning(settings, ranks))
        if len(uncovered) > ranks.rank:
            notes.append(_fleet_warning(settings, self.sample, ranks, uncovered, by_hour, obstacle))
        follows = any(self.sample.fitting_days().as_recorded.is_followed)
        return Certificate(epsilon, settings.beta, "calibrated", source, follows_forecast=follows), notes


def _few_days_warning(settings: Settings, ranks: Calibration) -> Note:
    needed = sample_size(settings.target, settings.beta, 1)
    return warning(
        "too_few_days",
        f"the target ε = {percent(settings.target, 3)} needs {needed:,} calibration days, which is "
        f"{needed - ranks.days:,} more. With {ranks.days:,}, the best is ε = {at_most(ranks.epsilon)}.",
    )


def _fleet_warning(
    settings: Settings, sample: Sample, ranks: Calibration, uncovered: Ints, by_hour: Ints, obstacle: Shortfall | None
) -> Note:
    worst_first = [hour + 1 for hour in np.argsort(-by_hour, kind="stable") if by_hour[hour]]
    days, need = ("day", "needs") if len(uncovered) == 1 else ("days", "need")
    text = (
        f"the fleet cannot reach the target ε = {percent(settings.target, 3)}, so this schedule certifies "
        f"{at_most(ranks.certified(len(uncovered)))}. {len(uncovered):,} of {counted(ranks.days, 'calibration day')} "
        f"{need} more than it can give, most often in hour {listed(worst_first)}"
    )
    if isinstance(sample.training, RecordedErrors):
        labels = sorted((sample.training.labels[day] for day in uncovered), key=lambda label: (len(label), label))
        text += f": {days} {listed(labels, _NAMED_DAYS)}"
    text += ". A higher target, which the fleet can reach, may give a better guarantee for less."
    return warning(
        "beyond_the_fleet", f"{text} At the target, this stands in the way. {obstacle}" if obstacle else text
    )


def _extrapolation_warnings(errors: Errors, case: Case) -> list[Note]:
    return [
        warning(
            "unseen_forecast",
            f"no day of the history has a {kind} forecast like this case's, so the margin is an extrapolation. "
            "If the history is of another system, scale it.",
            scale=True,
        )
        for kind in (unseen_kinds(errors, case) if isinstance(errors, RecordedErrors) else [])
    ]
