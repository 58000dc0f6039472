"""The paper's rule: cover each hour's largest error among N scenarios."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.checks.adequacy import largest_margin_mw
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError
from ccuc_core.checks.risk import Risk
from ccuc_core.errors import InputError, TimeLimitError
from ccuc_core.guarantees import binomial_upper_bound, guaranteed_epsilon, posterior_epsilon, sample_size
from ccuc_core.guarantees.calibration import LEAST_FITTING_DAYS
from ccuc_core.limits import MAX_SCENARIOS
from ccuc_core.notes import Note, note, warning
from ccuc_core.planning.margins.rule import Check, Margin, MarginRule, Planner
from ccuc_core.planning.result import Certificate, Result, holds_for
from ccuc_core.planning.sample import Sample, checked, days_to_draw, recorded_sample
from ccuc_core.text import percent
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.diagnostics import growing_kinds
from ccuc_core.uncertainty.requirement import Requirement, distinct_scenarios, hourly_maxima, scenario_requirement

# With line limits there is no formula for N. It starts as if this many scenarios could bind for each
# hour, and doubles until the test days confirm the target.
_BINDING_PER_HOUR = {"base": 3, "outages": 6}
_NETWORK_ATTEMPTS = 4
_TEST_FAILURES_AT_TARGET = 200


@dataclass(frozen=True)
class HourlyMaxima(MarginRule):
    """The scenario approach of Geng and Xie (2019), reduced to each hour's worst scenario."""

    label = "Hourly maxima"
    controlled_by = "scenarios"

    @property
    def support(self) -> int:
        return self.case.n_hours * (1 + self.two_sided)

    @cached_property
    def sample(self) -> Sample:
        settings = self.settings
        if isinstance(self.errors, RecordedErrors):
            sample = recorded_sample(self.case, self.errors, settings)
        else:
            sizes, test_days = self._drawn_sizes()
            sample = Sample(self.case, settings.seed, self.errors, sizes, self.errors, test_days)
        if settings.discard and settings.discard >= sample.sizes[0]:
            raise InputError(f"cannot discard {settings.discard:,} of {sample.sizes[0]:,} scenarios")
        return sample

    def _drawn_sizes(self) -> tuple[tuple[int, ...], int]:
        settings = self.settings
        if settings.scenarios is not None:
            return (settings.scenarios,), settings.test_days
        if not self.with_lines:
            return (days_to_draw(settings, self.support),), settings.test_days
        first = days_to_draw(settings, self.support * _BINDING_PER_HOUR[settings.network])
        sizes = tuple(min(first * 2**attempt, MAX_SCENARIOS) for attempt in range(_NETWORK_ATTEMPTS))
        return sizes, max(settings.test_days, math.ceil(_TEST_FAILURES_AT_TARGET / settings.target))

    def margin(self, check: Check = lambda: None) -> Margin:
        return self._margin(self.sample.sizes[0], check)

    def margins_of(self, days: Days) -> tuple[Floats, float]:
        count, settings = self.sample.sizes[0], self.settings
        recorded = (batch.as_recorded.net for batch in self.sample.training_days(count))
        levels, _ = hourly_maxima(recorded, self.case.n_hours, settings.discard)
        epsilon = guaranteed_epsilon(count, settings.beta, self.support, discard=settings.discard)
        return np.broadcast_to(np.maximum(levels, 0.0), days.net.shape), epsilon

    def plan(self, planner: Planner) -> Result:
        first, *larger = self.sample.sizes
        try:
            result = planner.solve(self._margin(first, planner.check))
        except InfeasibleError as error:
            raise InfeasibleError(self._with_largest_n(error.diagnosis, planner.explaining())) from None
        for count in larger:
            if (result.certificate.epsilon or 1) <= self.settings.target:
                break
            try:
                result = planner.solve(self._margin(count, planner.check))
            except (TimeLimitError, InfeasibleError):
                break
        return result

    def _requirement(self, count: int, check: Check) -> Requirement:
        days, settings = checked(self.sample.training_days(count), check), self.settings
        return scenario_requirement(
            self.case, days, discard=settings.discard, with_lines=self.with_lines, two_sided=self.two_sided
        )

    def _margin(self, count: int, check: Check) -> Margin:
        requirement, sample = self._requirement(count, check), self.sample

        def certify(risk: Risk | None) -> tuple[Certificate, list[Note]]:
            certificate = self._certificate(count, requirement, risk)
            return certificate, self._notes(count, certificate)

        def scenarios() -> Iterable[Days]:
            return sample.training_days(count)

        return Margin(requirement, count, scenarios, scenarios, sample.testing_days, certify)

    def _certificate(self, count: int, requirement: Requirement, risk: Risk | None) -> Certificate:
        settings, source = self.settings, holds_for(self.errors)
        # The N that the test days may choose between share β.
        beta, each = settings.beta, settings.beta / len(self.sample.sizes)
        if not count:
            return Certificate(None, beta, "none", source)
        # These scenarios reproduce every level that the schedule covers, line margins included.
        reproducing = distinct_scenarios(requirement.set_by, requirement.line_set_by, requirement.down_set_by)
        posterior = None if settings.discard else posterior_epsilon(count, len(reproducing), each)
        if not self.with_lines:
            epsilon = guaranteed_epsilon(count, beta, self.support, discard=settings.discard)
            return Certificate(epsilon, beta, "discarding" if settings.discard else "a priori", source, posterior)
        if risk is None:
            return Certificate(posterior, beta, "a posteriori", source, posterior)
        return Certificate(binomial_upper_bound(risk.failures, risk.days, each), beta, "test days", source, posterior)

    def _notes(self, count: int, certificate: Certificate) -> list[Note]:
        settings = self.settings
        if certificate.epsilon is None:
            return []
        growing = growing_kinds(self.errors) if isinstance(self.errors, RecordedErrors) else {}
        notes = [
            warning(
                "errors_grow_with_forecast",
                f"errors grow with the {kind} forecast: they are {ratio:.1f} times as large when it is high as "
                "when it is low. The hourly maxima hold on average, and a day with a high forecast can exceed "
                "them more often. The calibrated margin follows the forecast.",
                margin="calibrated",
            )
            for kind, ratio in growing.items()
        ]
        if (settings.epsilon or settings.scenarios is None) and certificate.epsilon > settings.target:
            text = f"{count:,} scenarios do not certify the target ε = {percent(settings.target, 3)}."
            if not self.with_lines:
                needed = sample_size(settings.target, settings.beta, self.support, discard=settings.discard)
                text += f" It needs {needed:,}, which is {needed - count:,} more."
            days = sample_size(settings.target, settings.beta, 1)
            text += f" The calibrated margin needs {days:,} days, and {LEAST_FITTING_DAYS} more to fit its shape."
            notes.append(warning("too_few_scenarios", text, margin="calibrated"))
        return notes

    def _with_largest_n(self, diagnosis: Diagnosis, planner: Planner) -> Diagnosis:
        settings, count, training = self.settings, self.sample.sizes[0], self.sample.training
        if not count or diagnosis.blocking_outages:
            return diagnosis
        largest = self._largest_feasible(planner, count) if not settings.discard else None
        if largest is None and not settings.discard:
            return diagnosis
        epsilon = day = None
        if largest and not self.with_lines:
            epsilon = guaranteed_epsilon(largest, settings.beta, self.support)
        if largest is not None and isinstance(training, RecordedErrors):
            day = training.labels[largest]
        text = "The calibrated margin gives the best schedule that the fleet allows, with the ε that it certifies."
        steps = (*diagnosis.next_steps, note("try_calibrated", text, margin="calibrated"))
        return replace(diagnosis, largest_n=largest, smallest_epsilon=epsilon, blocking_day=day, next_steps=steps)

    def _largest_feasible(self, planner: Planner, infeasible: int) -> int | None:
        """Scenarios are nested, so feasibility only falls with N. The first guess is nearly always right."""
        ceiling = largest_margin_mw(self.case, self.settings.model_options(self.case))
        if ceiling.min() < 0:
            return None
        seen, feasible = 0, -1
        with contextlib.suppress(TimeLimitError):
            for days in checked(self.sample.training_days(infeasible), planner.check):
                too_high = np.flatnonzero((days.net > ceiling).any(axis=1))
                if len(too_high):
                    infeasible = seen + int(too_high[0]) + 1
                    break
                seen += len(days)
            trial = infeasible - 1
            while infeasible - feasible > 1:
                if planner.can_meet(self._requirement(trial, planner.check)):
                    feasible = trial
                else:
                    infeasible = trial
                trial = (feasible + infeasible) // 2
        return None if feasible < 0 else feasible
