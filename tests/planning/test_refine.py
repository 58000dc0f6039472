from support.solved import REQUEST

from ccuc_core.charts.comparisons import changed_units
from ccuc_core.planning.refine import merged, refinement


def test_refining_keeps_the_scenarios_and_closes_the_gap(result):
    refined = merged(result, refinement(REQUEST, result).run())
    assert refined.gap <= 1e-4 < result.gap
    assert refined.certificate == result.certificate
    differing = (refined.commitment != result.commitment).any(axis=1)
    assert list(changed_units({"a": result, "b": refined}).index) == list(differing.index[differing])
