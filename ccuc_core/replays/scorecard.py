"""How often errors passed each policy's margin. It needs no solver, and knows nothing of the fleet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ccuc_core.arrays import Bools, Floats, Ints
from ccuc_core.replays.policies import TRACKING_STEP, Margins, RiskTarget, margins
from ccuc_core.replays.walk_forward import WalkForward
from ccuc_core.settings import DEFAULT_POLICIES
from ccuc_core.uncertainty.past_day import DELAY_DAYS


@dataclass(frozen=True, eq=False)
class Scorecard:
    """Several policies' margins, scored on the same days."""

    past: WalkForward
    target: RiskTarget
    margins: dict[str, Margins]

    @cached_property
    def days(self) -> Ints:
        """The days that are scored: those on which every policy has a margin."""
        return np.flatnonzero(np.all([own.is_set for own in self.margins.values()], axis=0))

    def failed(self, policy: str) -> Bools:
        """By side, scored day and hour."""
        return self.margins[policy].failed[:, self.days]

    def running_rate(self, policy: str) -> Floats:
        """After each scored day, the share that had failed."""
        return self.failed(policy).any(axis=(0, 2)).cumsum() / np.arange(1, len(self.days) + 1)

    @property
    def tracking_bound(self) -> int:
        """The most scored days on which tracking's guarantee lets it fail, given the largest score of this history."""
        largest = np.abs(self.past.adaptive_fit.scores).max()
        bound = self.target.epsilon * len(self.days) + 2 * largest / TRACKING_STEP + DELAY_DAYS
        return int(min(bound, len(self.days)))

    def hardest_day(self, policy: str) -> int:
        """The scored day whose shortfall went furthest beyond the margin, or came nearest to it."""
        beyond = self.past.errors_mw[0, self.days] - self.margins[policy].mw[0, self.days]
        return int(self.days[beyond.max(axis=1).argmax()])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each policy, or none while no day is scored. `promised` is the mean over the scored days."""
        rows = {policy: self._row(policy) for policy in self.margins if len(self.days)}
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def _row(self, policy: str) -> dict[str, float]:
        own, failed = self.margins[policy], self.failed(policy)
        short, surplus = (side.any(axis=1) for side in failed)
        up, down = own.mw[:, self.days].mean(axis=(1, 2))
        return {
            "days": len(self.days),
            "failed_days": (short | surplus).sum(),
            "short_days": short.sum(),
            "surplus_days": surplus.sum(),
            "failed_hours": failed.any(axis=0).sum(),
            "realised": (short | surplus).mean(),
            "realised_hourly": failed.any(axis=0).mean(),
            "promised": own.promised[self.days].mean(),
            "promised_last": own.promised[self.days[-1]],
            "mean_margin_mw": up,
            "mean_margin_down_mw": down,
        }


def scorecard(past: WalkForward, target: RiskTarget, policies: Iterable[str] = DEFAULT_POLICIES) -> Scorecard:
    """The margins of these policies, ready to be scored."""
    return Scorecard(past, target, {policy: margins(past, policy, target) for policy in policies})
