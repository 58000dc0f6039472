import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import ccuc_core as ccuc
from ccuc_core.studies.experiments import repeated_risks
from ccuc_core.uncertainty.days import Stream, net_errors
from ccuc_core.uncertainty.diagnostics import history_warnings
from ccuc_core.uncertainty.requirement import hourly_maxima, scenario_requirement

CASE = ccuc.read_case("classroom10")
NO_WIND = replace(CASE, renewables=())
KINDS = ("gaussian", "heavy", "skewed")


def draw(model, count, seed=0, stream=Stream.TRAINING, case=CASE):
    return net_errors(model, case, count, seed, stream)


@pytest.mark.parametrize("kind", KINDS)
def test_draws_are_nested_and_streams_independent(kind):
    model = ccuc.ErrorModel(kind)
    many = draw(model, 5000)
    for count in (1, 100, 2049):
        assert np.array_equal(draw(model, count), many[:count])
    for other in (draw(model, 5000, seed=1), draw(model, 5000, stream=Stream.TEST)):
        assert abs(np.corrcoef(many.ravel(), other.ravel())[0, 1]) < 0.015


@pytest.mark.parametrize("kind", KINDS)
def test_spread_and_correlation_are_as_asked(kind):
    errors = draw(ccuc.ErrorModel(kind, load_sigma=0.02, correlation=0.8), 20_000, case=NO_WIND) / CASE.load_mw
    assert errors.std(axis=0) == pytest.approx(0.02, rel=0.05)
    assert np.corrcoef(errors[:, 10], errors[:, 11])[0, 1] == pytest.approx(0.8, abs=0.02)


def test_tails_have_their_shapes():
    heavy, skewed = (draw(ccuc.ErrorModel(kind), 20_000, case=NO_WIND)[:, 0] for kind in KINDS[1:])
    assert stats.kurtosis(heavy) > 2
    assert stats.skew(skewed) == pytest.approx(np.sqrt(2), abs=0.15)


def test_wind_stays_between_zero_and_capacity():
    (days,) = ccuc.ErrorModel("heavy", wind_sigma=0.5).days(CASE, 500, 0, Stream.TRAINING)
    wind = CASE.renewable_mw + days.located
    assert (wind.min(), wind.max()) == (0, CASE.renewables[0].capacity_mw)


def test_the_default_errors_are_near_one_percent_of_the_load():
    case = ccuc.read_case("ieee118")
    assert (draw(ccuc.ErrorModel(), 4000, case=case).std(axis=0) / case.load_mw).mean() == pytest.approx(
        0.01, abs=0.001
    )


def test_the_true_risk_of_the_maxima_is_gamma_distributed():
    model, n = ccuc.ErrorModel(correlation=0), 100
    sigma = model.load_sigma * np.array(CASE.load_mw)
    levels = [scenario_requirement(NO_WIND, model.days(NO_WIND, n, s, Stream.TRAINING)).margin_mw for s in range(600)]
    statistic = -n * stats.norm.logcdf(levels / sigma).sum(axis=1)
    assert stats.kstest(statistic, stats.gamma(24).cdf).pvalue > 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_measured_risk_has_the_mean_of_the_oracle(kind):
    risks = repeated_risks(CASE, ccuc.ErrorModel(kind, correlation=0), 100, 1000)
    assert risks.mean() == pytest.approx(1 - (100 / 101) ** 24, abs=0.007)


def test_a_schedules_measured_risk_matches_the_closed_form():
    model = ccuc.ErrorModel(correlation=0)
    result = ccuc.solve(NO_WIND, errors=model, scenarios=100, test_days=50_000)
    z = (result.covered_mw - CASE.load_mw) / (model.load_sigma * np.array(CASE.load_mw))
    low, high = result.risk.interval
    assert low <= 1 - stats.norm.cdf(z).prod() <= high
    assert np.array(result.risk.failures_by_hour) / 50_000 == pytest.approx(stats.norm.sf(z), abs=0.003)
    missing = model.load_sigma * np.array(CASE.load_mw) * (stats.norm.pdf(z) - z * stats.norm.sf(z))
    assert result.risk.unserved_mwh == pytest.approx(missing.sum(), rel=0.05)


@pytest.mark.slow
def test_memory_is_flat_up_to_ten_million_scenarios():
    case = ccuc.read_case("toy2")
    tracemalloc.start()
    requirement = scenario_requirement(case, ccuc.ErrorModel().days(case, 10_000_000, 0, Stream.TRAINING))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2_000_000
    assert 4.5 < requirement.margin_mw[0] / np.hypot(0.008 * 130, 0.05 * 100) < 6.5


@pytest.mark.parametrize("discard", [0, 1, 7, 60])
def test_discarding_throws_out_exactly_that_many_whatever_the_batches(discard):
    errors = draw(ccuc.ErrorModel(correlation=0.9), 500)
    levels, set_by = hourly_maxima(np.array_split(errors, 37), 24, discard)
    above = (errors > levels).any(axis=1)
    assert above.sum() == discard
    assert np.array_equal(levels, errors[~above].max(axis=0))
    assert np.array_equal(levels, errors[set_by, np.arange(24)])


def test_a_fitted_model_has_the_mean_and_covariance_of_its_history():
    history = ccuc.RecordedErrors(5 + draw(ccuc.ErrorModel(correlation=0.9), 200))
    drawn = draw(ccuc.FittedErrors(history), 40_000)
    assert drawn.mean(axis=0) == pytest.approx(history.net.mean(axis=0), abs=0.3)
    assert np.cov(drawn.T) == pytest.approx(np.cov(history.net.T), abs=6)


def test_dependence_and_drift_are_warned_of():
    calm = draw(ccuc.ErrorModel(), 300)
    assert history_warnings(ccuc.RecordedErrors(calm)) == []
    assert "depends on the day before" in history_warnings(ccuc.RecordedErrors(calm[:150].repeat(2, axis=0)))[0]
    assert "drift" in history_warnings(ccuc.RecordedErrors(calm * np.linspace(1, 2, 300)[:, None]))[-1]
