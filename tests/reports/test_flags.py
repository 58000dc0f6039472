import pytest

import ccuc_core as ccuc
from ccuc_core.checks.diagnosis import Diagnosis, Shortfall
from ccuc_core.reports import summaries
from ccuc_core.reports.flags import without_flags
from ccuc_core.text import at_most

SHORT = (Shortfall(3, 10.0, "capacity", "Big one"),)


@pytest.mark.parametrize(
    "diagnosis",
    [
        Diagnosis(SHORT, blocking_day="2020-01-02"),
        Diagnosis(SHORT, blocking_day="day 3"),
        Diagnosis(SHORT, feasible_without_outages=True),
        Diagnosis(SHORT, feasible_without_outages=False, feasible_for_forecast_alone=True),
        Diagnosis(SHORT, blocking_outages=("Big one", "G.2")),
    ],
)
def test_advice_keeps_its_sentences_and_loses_its_flags(diagnosis):
    said = without_flags(str(diagnosis))
    assert "--" in str(diagnosis) and "--" not in said
    assert [line[-1] for line in said.splitlines()] == ["."] * len(str(diagnosis).splitlines())


@pytest.mark.parametrize(
    ("note", "shown"),
    [
        ("so set the kind (--kind wind, or --kind SITE=wind).", "so set the kind."),
        ("For another system, use --scale.", "For another system, choose “Scale to this case” on the Data page."),
        ("cut in UTC; --timezone NAME chooses another.", "cut in UTC; the Data page can choose another."),
        ("the loss of A, B: --skip-outage A --skip-outage B. Or not.", "the loss of A, B. Or not."),
        ("Unit --north-- is off.", "Unit --north-- is off."),
    ],
)
def test_notes(note, shown):
    assert without_flags(note) == shown


def test_the_built_in_year_warns_without_flags_and_states_one_guarantee():
    result = ccuc.solve("rts_year", margin="calibrated", epsilon=0.01, gap=0.05, outages="none")
    assert any("--cover operator" in note for note in result.notes)
    assert "--" not in " ".join(summaries.assumptions(result))
    [missed] = [note for note in summaries.warnings(result) if "the target ε" in note]
    assert f"ε = {at_most(result.certificate.epsilon)}" in missed
