"""A history whose true risk is known: Gaussian wind errors of a fifth of the forecast, independent by hour."""

import numpy as np
import pandas as pd
from scipy import stats

import ccuc_core as ccuc
from ccuc_core.uncertainty.history import History

CAPACITY_MW, ERROR_SHARE = 1000.0, 0.2


def windy_case(share, fleet_mw=4000, load_mw=2000):
    farm = ccuc.Renewable("Ridge", forecast_mw=[share * CAPACITY_MW] * 24, capacity_mw=CAPACITY_MW)
    unit = ccuc.Unit("G", pmax_mw=fleet_mw, linear_cost=20, outage=False)
    return ccuc.Case("windy", units=[unit], load_mw=np.broadcast_to(load_mw, 24), renewables=[farm])


def windy_history(days, seed=0):
    rng = np.random.default_rng(seed)
    forecast = CAPACITY_MW * np.clip(rng.beta(1.5, 2.5, (days, 1, 1)) + rng.normal(0, 0.03, (days, 1, 24)), 0.01, 1)
    actual = np.clip(forecast * (1 + ERROR_SHARE * rng.standard_normal(forecast.shape)), 0, CAPACITY_MW)
    return History(forecast, actual, sites=("Ridge",), kinds=("wind",))


def true_risk(share, margin_mw):
    forecast = share * CAPACITY_MW
    return 1 - np.where(margin_mw >= forecast, 1, stats.norm.cdf(margin_mw / (ERROR_SHARE * forecast))).prod()


def write_load_history(path, case, days=100):
    """The case's load from 1 January 2021 on, with Gaussian errors of 2%."""
    forecast = np.tile(case.load_mw, days)
    actual = forecast * (1 + 0.02 * np.random.default_rng(0).standard_normal(len(forecast)))
    hours = pd.date_range("2021-01-01", periods=len(forecast), freq="h", name="time")
    pd.DataFrame({"load forecast": forecast, "load actual": actual}, hours).round(1).to_csv(path)
    return path
