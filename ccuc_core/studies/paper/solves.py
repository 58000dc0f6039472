"""The experiments that take more than one solve. They run in a worker."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np
import pandas as pd

from ccuc_core.planning.request import Request
from ccuc_core.uncertainty import RecordedErrors
from ccuc_core.uncertainty.days import Stream, net_errors
from ccuc_core.uncertainty.requirement import every_scenario

_SAME_COST = 1e-7


def _scenarios(request: Request) -> RecordedErrors:
    sample = request.rule.sample
    return RecordedErrors(net_errors(sample.training, request.case, sample.sizes[0], sample.seed, Stream.TRAINING))


def support_scenarios(request: Request) -> pd.DataFrame:
    """For each candidate, whether removing it changes the optimum, as far as the bounds prove it.

    It is a support scenario if a schedule without it beats the lower bound with it. It is none if the
    lower bound without it reaches the cost with it. At a gap of 0 one of the two always holds.
    """
    scenarios = _scenarios(request)
    request = replace(request.varied(scenarios=None, epsilon=None, holdout=0), errors=scenarios)
    whole = request.run()
    slack = _SAME_COST * abs(whole.cost)
    rows = {}
    for candidate in whole.candidates:
        others = scenarios.take(np.delete(np.arange(len(scenarios)), candidate - 1))
        without = replace(request, errors=others).run()
        verdict = "undecided"
        if without.cost < whole.lower_bound - slack:
            verdict = "support"
        elif without.lower_bound >= whole.cost - slack or without.requirement_mw.equals(whole.requirement_mw):
            verdict = "not support"
        rows[candidate] = {
            "verdict": verdict,
            "saving_at_least": max(0.0, whole.lower_bound - without.cost),
            "saving_at_most": max(0.0, whole.cost - without.lower_bound),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")


def scenario_reduction(request: Request) -> pd.DataFrame:
    """The paper's equations with a row for every scenario, and with rows for the candidates only."""
    # Imported here, so that a process which only hands out this work never loads Pyomo.
    import pyomo.environ as pyo

    from ccuc_core.model.build import build_model

    scenarios = _scenarios(request)
    request = request.varied(formulation="extensive", keep_scenarios=True, scenarios=None, epsilon=None)
    options = request.settings.model_options(request.case)
    candidates = scenarios.take(np.unique(scenarios.net.argmax(axis=0)))
    rows = {}
    for label, kept in (("All scenarios", scenarios), ("Candidates only", candidates)):
        started = time.perf_counter()
        result = replace(request, errors=kept).run()
        seconds = time.perf_counter() - started
        days = kept.days(request.case, len(kept), 0, Stream.TRAINING)
        model = build_model(request.case, options, every_scenario(request.case, days))
        rows[label] = {
            "scenarios": len(kept),
            "cost": result.cost,
            "gap": result.gap,
            "variables": sum(map(len, model.component_objects(pyo.Var))),
            "constraints": sum(map(len, model.component_objects(pyo.Constraint))),
            "seconds": seconds,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
