"""The calibrated margin, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support.histories import true_risk, windy_case, windy_history
from support.repeats import sampled

import ccuc_core as ccuc
from ccuc_core.checks.risk import line_headroom_mw
from ccuc_core.guarantees.calibration import calibration
from ccuc_core.planning.margins import calibrated
from ccuc_core.planning.request import Request
from ccuc_core.uncertainty.history import History

BETA, REPETITIONS = 0.2, 300
# The bound is tight, so the count is compared with what a rate of β can give by chance, once in a thousand.
MOST_FAILURES = stats.binom.ppf(0.999, REPETITIONS, BETA)


def one_unit(spare_mw, hours=3):
    return ccuc.Case("one", units=[ccuc.Unit("G", pmax_mw=100 + spare_mw, outage=False)], load_mw=[100] * hours)


def behind_a_line(limit_mw):
    """Half of the wind's error crosses the line, which carries 25 MW of it on the forecast."""
    return ccuc.Case(
        "two buses",
        units=[ccuc.Unit("G", pmax_mw=500, linear_cost=10, bus="b", outage=False)],
        load_mw=[200, 200],
        renewables=[ccuc.Renewable("W", forecast_mw=[150, 150], capacity_mw=400, bus="a")],
        lines=[ccuc.Line("ab", from_bus="a", to_bus="b", x_pu=0.1, limit_mw=limit_mw)],
        bus_load=[("a", 1), ("b", 1)],
    )


def warnings_of(result):
    return " ".join(note for note in result.notes if note.startswith("Warning"))


def test_180_days_certify_five_per_cent_from_any_source():
    recorded = ccuc.RecordedErrors(np.random.default_rng(0).normal(0, 5, (240, 24)))
    for errors in (ccuc.ErrorModel("heavy"), recorded, ccuc.FittedErrors(recorded)):
        result = ccuc.solve("classroom10", errors=errors, margin="calibrated", gap=0.05)
        assert (result.n_scenarios, result.certificate.basis) == (180, "calibrated")
        assert 0.0498 < result.certificate.epsilon <= 0.05


def test_too_few_days_give_the_best_there_is_and_say_how_many_are_missing():
    errors = ccuc.RecordedErrors(np.random.default_rng(0).normal(0, 5, (120, 3)))
    result = ccuc.solve(one_unit(100), errors=errors, margin="calibrated")
    assert result.certificate.epsilon == pytest.approx(1 - 1e-4 ** (1 / 100), rel=0.005)
    assert "needs 180 calibration days, which is 80 more" in warnings_of(result)


@pytest.mark.parametrize("days", [1, 2, 5])
def test_a_handful_of_equal_days_is_covered_exactly(days):
    result = ccuc.solve(one_unit(100), errors=ccuc.RecordedErrors([[12.0] * 3] * days), margin="calibrated")
    assert result.requirement_mw.tolist() == pytest.approx([112] * 3)


def test_days_beyond_the_fleet_are_named_and_the_rest_covered():
    net = np.random.default_rng(0).normal(0, 5, (200, 3))
    net[[7, 90], 1] = 500
    errors = ccuc.RecordedErrors(net, labels=tuple(f"d{day}" for day in range(200)))
    result = ccuc.solve(one_unit(100), errors=errors, margin="calibrated", scenarios=200)
    assert "2 of 200 calibration days need more than it can give, most often in hour 2: days d7, d90" in warnings_of(
        result
    )
    assert result.requirement_mw.tolist() == pytest.approx([100 + np.sort(net.ravel())[-3]] * 3)
    assert stats.beta.isf(1e-4, 3, 198) < result.certificate.epsilon < 0.1


def test_a_few_days_beyond_the_fleet_cost_nothing_if_the_target_allows_them():
    result = ccuc.solve(one_unit(5), errors=ccuc.ErrorModel(load_sigma=0.02), margin="calibrated")
    assert result.risk.rate < result.certificate.epsilon <= 0.05
    assert result.requirement_mw.max() <= 105 and not warnings_of(result)


def test_a_fleet_short_of_the_forecast_is_still_infeasible():
    with pytest.raises(ccuc.InfeasibleError, match=r"is 10\.0 MW short"):
        ccuc.solve(one_unit(-10), margin="calibrated")


def test_lines_get_an_a_priori_certificate_or_say_what_stands_in_the_way():
    errors = ccuc.ErrorModel(load_sigma=0, wind_sigma=0.01)
    wide = ccuc.solve(behind_a_line(80), errors=errors, margin="calibrated", network="base", test_days=0)
    assert (wide.certificate.basis, wide.n_scenarios, wide.risk) == ("calibrated", 180, None)
    assert wide.certificate.epsilon <= 0.05
    assert (line_headroom_mw(wide.case, wide.options, wide.schedule) >= wide.requirement.line_margin_mw - 1e-6).all()
    far = replace(
        behind_a_line(40),
        units=[replace(wide.case.units[0], bus="a")],
        renewables=[replace(wide.case.renewables[0], forecast_mw=[65, 65], bus="b")],
    )
    tight = ccuc.solve(far, errors=errors, margin="calibrated", network="base")
    assert 0.05 < tight.risk.rate < tight.certificate.epsilon < 1
    assert "line ab" in warnings_of(tight)


def unlucky_draws(case, errors, true_risk_of, **settings):
    unlucky = 0
    for seed in range(REPETITIONS):
        request = Request(case, errors).varied(margin="calibrated", beta=BETA, epsilon=0.1, scenarios=60, seed=seed)
        margin = request.varied(**settings).rule.margin()
        unlucky += true_risk_of(margin.requirement) > margin.certify(None)[0].epsilon
    return unlucky


def independent_hours(requirement):
    return 1 - stats.norm.cdf(requirement.margin_mw / 2).prod()


def one_farm(requirement):
    """Wind, with σ = 4 MW, may fall by the margin and move by twice the line's margin."""
    forward, backward = 2 * requirement.line_margin_mw[:, 0] / 4
    return 1 - (stats.norm.cdf(forward) - stats.norm.cdf(-np.minimum(backward, requirement.margin_mw / 4))).prod()


EXPERIMENTS = {
    "free": (one_unit(100), ccuc.ErrorModel(load_sigma=0.02, correlation=0), independent_hours, "off"),
    "capped": (one_unit(4.4), ccuc.ErrorModel(load_sigma=0.02, correlation=0), independent_hours, "off"),
    "far too small": (one_unit(3), ccuc.ErrorModel(load_sigma=0.02, correlation=0), independent_hours, "off"),
    "lines": (behind_a_line(80), ccuc.ErrorModel(load_sigma=0, wind_sigma=0.01, correlation=0), one_farm, "base"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sampled(EXPERIMENTS, ["capped"]))
def test_the_certificate_holds_when_repeated(name):
    *experiment, network = EXPERIMENTS[name]
    assert unlucky_draws(*experiment, network=network) <= MOST_FAILURES


@pytest.mark.slow
@pytest.mark.parametrize("name", sampled(["free", "capped", "lines"], ["capped"]))
def test_the_repetitions_catch_a_wrong_rank(name, monkeypatch):
    def too_high(*arguments):
        right = calibration(*arguments)
        return replace(right, rank=right.rank + 2)

    monkeypatch.setattr(calibrated, "calibration", too_high)
    *experiment, network = EXPERIMENTS[name]
    assert unlucky_draws(*experiment, network=network) > MOST_FAILURES


@pytest.mark.parametrize("seed", range(4))
def test_a_windy_day_is_as_safe_as_certified_where_the_maxima_are_not(seed):
    history, case = windy_history(3 * 365, seed), windy_case(0.9)
    maxima, followed = (
        ccuc.solve(case, errors=history.errors_for(case), margin=margin) for margin in ("maxima", "calibrated")
    )
    assert true_risk(0.9, maxima.requirement.margin_mw) > 2 * maxima.certificate.epsilon
    assert "errors grow with the wind forecast" in warnings_of(maxima) and 'margin="calibrated"' in warnings_of(maxima)
    assert true_risk(0.9, followed.requirement.margin_mw) < 1.2 * followed.certificate.epsilon <= 0.06
    assert "errors scale with the forecast" in followed.certificate.assumption


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("settings", [{}, {"cover": "operator"}, {"network": "base"}])
def test_a_stricter_target_never_gets_a_smaller_margin(seed, settings):
    case = replace(behind_a_line(500), renewables=[replace(behind_a_line(500).renewables[0], name="Ridge")])
    request = Request(case, windy_history(400, seed).errors_for(case, scale=True))
    request = request.varied(margin="calibrated", seed=seed, **settings)
    by_target = [request.varied(epsilon=epsilon) for epsilon in (0.1, 0.04, 0.03, 0.029, 0.027, 0.026, 0.025, 0.01)]
    by_count = [request.varied(epsilon=0.01, scenarios=count) for count in (200, 300, 320, 340, 360, 380)]
    for runs in (by_target, by_count):
        found = [run.rule.margin().requirement for run in runs]
        for name in ("margin_mw", "margin_down_mw", "line_margin_mw"):
            margins = [getattr(own, name) for own in found]
            assert margins[0] is None or (np.diff(margins, axis=0) >= 0).all()


def test_margins_stay_nested_where_a_line_stops_them():
    case = behind_a_line(40)
    case = replace(
        case,
        units=[replace(case.units[0], bus="a")],
        renewables=[replace(case.renewables[0], name="Ridge", forecast_mw=[80, 80], bus="b")],
    )
    errors = windy_history(160).errors_for(case, scale=True)
    results = [
        ccuc.solve(case, errors=errors, margin="calibrated", network="base", epsilon=epsilon)
        for epsilon in (0.3, 0.075, 0.07, 0.05)
    ]
    assert "line ab" in warnings_of(results[-1])
    assert (np.diff([result.requirement.margin_mw for result in results], axis=0) >= 0).all()


def test_a_calm_day_needs_less():
    history = windy_history(365)
    calm, windy = (
        Request(case, history.errors_for(case)).varied(margin="calibrated").rule.margin().requirement.margin_mw
        for case in (windy_case(0.2), windy_case(0.8))
    )
    assert windy.mean() / calm.mean() == pytest.approx(4, rel=0.25)


def test_errors_that_ignore_the_forecast_get_no_warning():
    history = windy_history(365)
    steady = replace(history, actual=history.forecast + np.random.default_rng(1).normal(0, 3, history.forecast.shape))
    assert "grow" not in warnings_of(ccuc.solve(windy_case(0.5), errors=steady.errors_for(windy_case(0.5))))


@pytest.mark.parametrize("margin", ["maxima", "calibrated"])
def test_a_farm_at_capacity_hides_no_load_error(margin):
    forecast = np.tile([[2000.0], [400.0]], (40, 1, 24))
    history = History(forecast, forecast + np.array([[40], [60]]), sites=("city", "Ridge"), kinds=("load", "wind"))
    result = ccuc.solve(windy_case(1), errors=history.errors_for(windy_case(1)), margin=margin)
    assert result.requirement.margin_mw == pytest.approx(40, abs=0.01)


def test_the_maxima_point_to_it_and_name_the_day_that_blocks():
    errors = ccuc.RecordedErrors(
        [[1] * 3, [500] * 3, [2] * 3], labels=("2024-01-15", "2024-01-16", "2024-01-17"), notes=("Warning: odd.",)
    )
    with pytest.raises(ccuc.InfeasibleError, match=r"(?s)is 2024-01-16.*margin=.calibrated.*Warning: odd"):
        ccuc.solve(one_unit(100), errors=errors)
    assert 'margin="calibrated"' in warnings_of(ccuc.solve(one_unit(600), errors=errors))


@pytest.mark.parametrize("settings", [{"margin": "calibrated", "discard": 2}, {"margin": "median"}])
def test_settings_without_a_meaning_are_refused(settings):
    with pytest.raises(ccuc.InputError, match="margin"):
        ccuc.solve("toy2", **settings)
