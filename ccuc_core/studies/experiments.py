"""Experiments on margins alone. They need no solver, so they can be repeated thousands of times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ccuc_core.arrays import Floats
from ccuc_core.case import Case
from ccuc_core.guarantees import sample_size
from ccuc_core.studies.comparison import gaussian_margin
from ccuc_core.studies.paper import published
from ccuc_core.uncertainty import ErrorModel
from ccuc_core.uncertainty.days import Stream, net_errors
from ccuc_core.uncertainty.models import KINDS

TEST_DAYS = 40_000


def risks_of(levels: Floats, test: Floats) -> Floats:
    """For each row of hourly levels, the share of test days that pass it in some hour."""
    by_hour = np.argsort(-test, axis=0)
    descending = np.take_along_axis(test, by_hour, axis=0)
    above = np.array([np.searchsorted(-descending[:, t], -levels[:, t]) for t in range(test.shape[1])]).T
    risks = np.empty(len(levels))
    for row, counts in enumerate(above):
        failed = np.zeros(len(test), bool)
        for hour, count in enumerate(counts):
            failed[by_hour[:count, hour]] = True
        risks[row] = failed.mean()
    return risks


def repeated_risks(case: Case, model: ErrorModel, n_scenarios: int, repetitions: int, seed: int = 0) -> Floats:
    """The risk of the hourly maxima of `n_scenarios` fresh days, again and again."""
    levels = np.full((repetitions, case.n_hours), -np.inf)
    seen = 0
    for days in model.days(case, n_scenarios * repetitions, seed, Stream.TRAINING):
        repetition = (seen + np.arange(len(days))) // n_scenarios
        which, starts = np.unique(repetition, return_index=True)
        levels[which] = np.maximum(levels[which], np.maximum.reduceat(days.net, starts))
        seen += len(days)
    return risks_of(levels, net_errors(model, case, TEST_DAYS, seed, Stream.TEST))


def rules_under_stress(case: Case, epsilon: float, beta: float, widening: float, seed: int = 0) -> pd.DataFrame:
    """The risk of a Gaussian rule and of the scenario approach, for each kind of error.

    Both learn from the same days. The test days' errors are `widening` larger than those.
    """
    count = sample_size(epsilon, beta, case.n_hours)
    rows = {}
    for kind, label in KINDS.items():
        model = replace(ErrorModel(), kind=kind)
        training = net_errors(model, case, count, seed, Stream.TRAINING)
        test = (1 + widening) * net_errors(model, case, TEST_DAYS, seed, Stream.TEST)
        rows[label] = risks_of(np.array([gaussian_margin(training, epsilon), training.max(axis=0)]), test)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["Gaussian rule", "Scenario approach"])
    return table.rename_axis("errors")


def sizes_by_support(epsilons: Sequence[float], beta: float, n_hours: int) -> pd.DataFrame:
    """N for each ε, where h counts the paper's variables, the hours, or the calibrated margin's one number."""
    supports = {"Every variable": published.VARIABLES, "Hourly maxima": n_hours, "Calibrated": 1}
    sizes = {
        f"{name}, h = {h:,}": [sample_size(epsilon, beta, h) for epsilon in epsilons] for name, h in supports.items()
    }
    return pd.DataFrame(sizes, pd.Index(epsilons, name="epsilon"))
