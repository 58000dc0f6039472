from dataclasses import replace

import numpy as np
import pytest
from support.solved import REQUEST

from ccuc_core.charts.rules import method_comparison
from ccuc_core.studies.comparison import chosen_method, curve_methods, methods, on_same_days
from ccuc_core.uncertainty import RecordedErrors

RULES = ["Fixed share", "Robust box", "Gaussian", "Percentile", "Hourly maxima", "Discarding", "Calibrated"]
CHOICES = {
    "Hourly maxima": {"scenarios": 455},
    "Discarding": {"scenarios": 1030, "discard": 15},
    "Calibrated": {"margin": "calibrated", "epsilon": 0.1},
}


def solve(compared):
    return [(method, method.request.run()) for method in compared]


@pytest.mark.slow
def test_three_rules_are_guaranteed_and_each_states_its_assumption():
    solved = solve(methods(REQUEST, 0.02))
    chart = method_comparison(solved, chosen_method(REQUEST))
    table = chart.data
    assert list(table["epsilon_guaranteed"].dropna().index) == RULES[4:]
    assert table["epsilon_guaranteed"].max() <= 0.05
    assert table["violation_empirical"]["Gaussian"] == pytest.approx(0.05, abs=0.02)
    assert table["violation_hourly"]["Percentile"] == pytest.approx(0.05, abs=0.01)
    assert table["violation_empirical"]["Percentile"] > 0.2
    assert all("risk by the hour" in tip for curve in chart.figure.data[:-1] for tip in curve.hovertext)
    assert table["premium"]["Gaussian"] == pytest.approx(solved[3][1].cost / solved[0][1].cost - 1)
    assert solved[1][1].requirement.margin_mw == pytest.approx(0.02 * np.array(REQUEST.case.load_mw))
    for claim in (chart.takeaway, *(method.promise for method, _ in solved if method.guaranteed)):
        assert "any distribution, if" in claim and "independent draws" in claim
    assert sorted(label.text.split("</span> ")[1] for label in chart.figure.layout.annotations) == sorted(RULES)
    assert (list(chart.figure.data[-1].x), list(chart.figure.data[-1].y)) == (
        [solved[5][1].risk.rate],
        [solved[5][1].cost],
    )


@pytest.mark.parametrize("name", CHOICES)
def test_the_chosen_rule_is_kept_as_it_is_and_moves_no_curve(name):
    request = REQUEST.varied(**CHOICES[name])
    listed = {method.name: method.request for method in methods(request, 0.02)}
    assert (list(listed)[1:], listed[name].key) == (RULES, request.key)
    assert listed["Calibrated"].settings.target == pytest.approx(0.1, abs=0.03)
    assert listed["Hourly maxima"].settings.margin == "maxima" and not listed["Hourly maxima"].settings.discard
    assert [m.request.key for m in curve_methods(request)] == [m.request.key for m in curve_methods(REQUEST)]


def test_every_rule_draws_the_same_test_days():
    first, *others = (next(iter(m.request.rule.margin().test_days())).net for m in methods(REQUEST, 0.02))
    assert all(np.allclose(first, days) for days in others)


@pytest.mark.slow
@pytest.mark.parametrize("margin", ["maxima", "calibrated"])
def test_recorded_days_give_every_rule_a_curve_on_the_chosen_rules_test_days(margin):
    errors = RecordedErrors(np.random.default_rng(0).normal(0, 10, (500, 24)))
    request = replace(REQUEST, errors=errors).varied(margin=margin, holdout=0.25)
    solved = on_same_days(request, solve(curve_methods(request)))
    days = np.concatenate([batch.net for batch in request.rule.margin().test_days()])
    for _, result in solved:
        assert (
            result.risk.failures == (days + request.case.net_load_mw > result.covered_mw.to_numpy()).any(axis=1).sum()
        )
    chosen = solve([chosen_method(request)])
    assert on_same_days(request, chosen)[0][1].adequacy is None
    again = on_same_days(request, chosen, with_adequacy=True)[0][1]
    assert again.adequacy.totals == pytest.approx(chosen[0][1].adequacy.totals)
    curves = method_comparison(solved).figure.data[:-1]
    assert {curve.name for curve in curves} == set(RULES)
    assert all(len(curve.x) >= 3 and curve.x[0] > curve.x[-1] > 0 for curve in curves)


def test_without_test_days_there_is_no_curve(result):
    chart = method_comparison([(chosen_method(REQUEST), replace(result, risk=None))])
    assert not chart.figure.data and "No days are held out" in chart.takeaway
