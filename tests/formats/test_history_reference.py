"""Real files as their operators published them, against figures that were worked out separately."""

import numpy as np
import pytest

from ccuc_core.formats import read_history

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("folder", "zone", "kinds", "days", "mean", "largest"),
    [
        ("smard", None, ("load", "wind", "wind", "solar"), 727, 108.5, 16_471),
        ("ercot", "America/Chicago", ("load",), 1796, -103.7, 8108),
        ("pjm", "America/New_York", ("load",), 1805, 1853.8, 320_504),
        ("nyiso", "America/New_York", ("load",) * 11, 725, 513.2, 3362.4),
    ],
)
def test_days_and_errors(reference_data, folder, zone, kinds, days, mean, largest):
    history = read_history(reference_data / "operators" / folder, timezone=zone)
    signs = np.where(np.array(kinds) == "load", 1, -1)
    net = np.einsum("dsh,s->dh", history.actual - history.forecast, signs)
    assert (history.kinds, len(history), history.assumed) == (kinds, days, ())
    assert (net.mean(), net.max()) == pytest.approx((mean, largest), abs=0.05)
    july = [f"2015-07-{day:02}" for day in range(2, 30)]
    wrong = [*july, "2019-12-11", "2019-12-12", "2020-04-10"] if folder == "pjm" else []
    assert [day for day, _ in history.suspects] == wrong


@pytest.mark.parametrize(
    ("folder", "assumed", "doubled"), [("caiso", (), ["2013-11-03", "2014-11-02"]), ("bpa-wind", ("load",), [])]
)
def test_plain_pairs(reference_data, folder, assumed, doubled):
    """When the clocks go back, CAISO's file has the sum of two hours in the last of the day."""
    history = read_history(reference_data / "operators" / folder)
    assert (history.kinds, history.assumed) == (("load",), assumed)
    for read in (history, read_history(reference_data / "operators" / folder, kind="wind")):
        assert [day for day, _ in read.suspects] == doubled
