"""A margin that is given, and so certifies nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ccuc_core.arrays import Floats
from ccuc_core.notes import note, warning
from ccuc_core.planning.margins.rule import Check, Margin, MarginRule
from ccuc_core.planning.sample import Sample
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.days import Days
from ccuc_core.uncertainty.requirement import Requirement


@dataclass(frozen=True)
class FixedMargin(MarginRule):
    """It is tested on the days of `beside`, the rule that it is compared with."""

    label = "Fixed margin"
    controlled_by = "scenarios"

    beside: MarginRule
    margin_mw: tuple[float, ...]

    @property
    def support(self) -> int:
        return self.beside.support

    @property
    def sample(self) -> Sample:
        return self.beside.sample

    def margin(self, check: Check = lambda: None) -> Margin:
        return replace(self.beside.margin(check), requirement=Requirement(np.maximum(self.margin_mw, 0.0)))

    def margins_of(self, days: Days) -> tuple[Floats, float]:
        return np.broadcast_to(np.maximum(self.margin_mw, 0.0), days.net.shape), 1.0


@dataclass(frozen=True)
class GivenMargin(FixedMargin):
    """A user's own. Nothing is learnt from recorded days, so all of them test it unless some are held out."""

    def margin(self, check: Check = lambda: None) -> Margin:
        margin, notes, errors = super().margin(check), [], self.errors
        if isinstance(errors, RecordedErrors) and self.sample.test is None:
            margin = replace(margin, test_days=lambda: self.sample.training_days(len(errors)))
            text = "The risk is measured on all recorded days. If the margin was made from them, hold some out."
            notes.append(note("tested_on_all_days", text, holdout=0.25))
        if self.two_sided:
            text = "the given margin is upward only, and under the operator's rules oversupply is a violation too."
            notes.append(warning("no_downward_margin", text))
        return replace(margin, certify=lambda risk: (margin.certify(risk)[0], notes))
