"""Policies at equal realised risk: each one's level is tuned in hindsight, and their mean margins are compared."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.checks.validator import TOLERANCE_MW
from ccuc_core.replays.policies import POLICIES, margins
from ccuc_core.replays.scorecard import Scorecard

_COLUMNS = ["level", "multiplier", "realised", "realised_hourly", "mean_margin_mw", "mean_margin_down_mw"]
_TARGETS = (0.001, 0.999)
# They find a target to 0.2% of its size.
_BISECTIONS = 12


class _Tuner:
    """Finds the least margins that are exceeded on at most ε of a scorecard's days, or of their hours."""

    def __init__(self, card: Scorecard, by_hour: bool) -> None:
        self._card, self._errors_mw = card, card.past.errors_mw[:, card.days]
        self._within = (0,) if by_hour else (0, 2)
        self._allowed = int(card.target.epsilon * self._errors_mw.max(axis=self._within).size + 1e-9)

    def _margin_mw(self, policy: str, **level: float) -> Floats:
        card = self._card
        return margins(card.past, policy, replace(card.target, **level)).mw[:, card.days]

    def _is_enough(self, mw: Floats) -> bool:
        return bool((self._errors_mw > mw + TOLERANCE_MW).any(axis=self._within).sum() <= self._allowed)

    def _multiplier(self, mw: Floats) -> float:
        """NaN if too many errors fall where the margin is 0, which no multiple covers."""
        with np.errstate(divide="ignore", invalid="ignore"):
            needed = np.where(self._errors_mw > TOLERANCE_MW, self._errors_mw / mw, 0.0).max(axis=self._within)
        least = np.sort(needed, axis=None)[-1 - self._allowed]
        return float(least) if np.isfinite(least) else np.nan

    def _target(self, policy: str) -> tuple[float, Floats]:
        """The loosest that is enough, or else the strictest, and its margins."""
        strict, loose = _TARGETS
        mw = self._margin_mw(policy, epsilon=strict)
        for _ in range(_BISECTIONS if self._is_enough(mw) else 0):
            middle = (strict * loose) ** 0.5
            if self._is_enough(tried := self._margin_mw(policy, epsilon=middle)):
                strict, mw = middle, tried
            else:
                loose = middle
        return strict, mw

    def _levels(self, policy: str) -> Iterator[tuple[float, float, Floats]]:
        """Each way to tune the policy: its share or target, the multiplier, and the margins before that."""
        if policy == "fixed":
            share = self._multiplier(load := self._margin_mw(policy, fixed_share=1.0))
            yield share, 1.0, share * load
            return
        own = self._margin_mw(policy)
        yield np.nan if policy == "maxima" else self._card.target.epsilon, self._multiplier(own), own
        if policy != "maxima":
            target, mw = self._target(policy)
            yield target, 1.0 if self._is_enough(mw) else self._multiplier(mw), mw

    def row(self, policy: str) -> dict[str, float]:
        """The way that needs the least margin, up and down together. Empty if none is enough."""
        tuned = [(level, times, times * mw) for level, times, mw in self._levels(policy)]
        if not (reached := [way for way in tuned if np.isfinite(way[2]).all()]):
            return {}
        level, multiplier, mw = min(reached, key=lambda way: way[2].mean())
        exceeded = np.logical_or(*(self._errors_mw > mw + TOLERANCE_MW))
        figures = (level, multiplier, exceeded.any(axis=1).mean(), exceeded.mean(), *mw.mean(axis=(1, 2)))
        return dict(zip(_COLUMNS, figures, strict=True))


def at_equal_risk(card: Scorecard, by_hour: bool = False) -> pd.DataFrame:
    """A row for each policy that has a margin, tuned until that is exceeded on ε of the scored days, or of their hours.

    `level` is the fixed share or the target, and `multiplier` scales the margins of that level. A policy with a target
    is tuned by each, and keeps the one that needs less. A row is NaN where no level is enough.
    """
    tuner, policies = _Tuner(card, by_hour), [policy for policy in POLICIES if policy != "none"]
    return pd.DataFrame(map(tuner.row, policies), pd.Index(policies, name="policy"), _COLUMNS, float)
