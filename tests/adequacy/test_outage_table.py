from itertools import product

import numpy as np
import pytest

from ccuc_core.adequacy.outage_table import outage_tables


def tail(table, spare):
    """The probability that more than `spare` is out, and the expected excess."""
    excess = np.maximum(table.mw - np.array(spare)[..., None], 0)
    return np.array([(excess > 1e-9) @ table.probability, excess @ table.probability])


def every_state(mw, q):
    states = np.array(list(product((0, 1), repeat=len(mw))))
    return states.sum(axis=1), states @ mw, np.where(states, q, 1 - q).prod(axis=1)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("units", "digits"), [(1, 6), (5, 6), (12, 6), (15, 0)])
def test_each_table_equals_plain_enumeration(units, digits, seed):
    rng = np.random.default_rng(seed)
    mw, q = rng.uniform(5, 200, units).round(digits), rng.uniform(0, 0.2, units)
    count, out, probability = every_state(mw, q)
    spare = rng.uniform(-20, 500, 30)
    for table, chosen in zip(outage_tables(mw, q), (count == 0, count == 1, count >= 2), strict=True):
        exact = type(table)(out[chosen], probability[chosen])
        assert tail(table, spare) == pytest.approx(tail(exact, spare), rel=1e-9, abs=1e-12)


def test_sizes_between_the_steps_of_the_grid_keep_the_mean_and_nearly_the_tail():
    rng = np.random.default_rng(0)
    mw, q = rng.uniform(5, 800, 16), rng.uniform(0, 0.05, 16)
    count, out, probability = every_state(mw, q)
    table = outage_tables(mw, q)[2]
    exact = type(table)(out[count >= 2], probability[count >= 2])
    assert tail(table, -1) == pytest.approx(tail(exact, -1), rel=1e-9)
    spare = rng.normal(900, 50, 2000)
    assert tail(table, spare).mean(axis=1) == pytest.approx(tail(exact, spare).mean(axis=1), rel=0.005)


@pytest.mark.parametrize("units", [3, 20])
def test_units_that_never_fail_or_always_do_lose_no_probability(units):
    q = np.r_[0.0, 1.0, np.full(units - 2, 0.1)]
    none, one, more = outage_tables(np.full(units, 10.0), q)
    assert (none.probability.sum(), one.probability.sum()) == (0, pytest.approx(0.9 ** (units - 2)))
    assert one.probability.sum() + more.probability.sum() == pytest.approx(1)


def test_the_ieee_reliability_test_system_of_1979_has_its_published_indices():
    """Allan, Billinton and Abdel-Gawad (1986) give an LOLE of 9.39418 hours a year, and an EENS of 1,176 MWh."""
    system = pytest.importorskip("gen_adequacy").ieee_rts()
    fleet = [(u.unit_capacity, 1 - u.unit_availability) for u in system.gen_list for _ in range(u.unit_count)]
    mw, q = np.array(fleet).T
    loads, hours = np.unique(system.load_profile, return_counts=True)
    lole, eens = sum(tail(table, mw.sum() - loads) for table in outage_tables(mw, q)) @ hours
    assert (len(mw), mw.sum(), hours.sum()) == (32, 3405, 8736)
    assert lole == pytest.approx(9.39418, abs=1e-5) and lole == pytest.approx(system.lole())
    assert eens == pytest.approx(1176, abs=0.5)
