"""Pages name a remedy by its control, and reports leave it out. Neither shows a flag or a Python argument."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from support.solved import REQUEST

import ccuc_core as ccuc
import pages
from ccuc_core.checks.diagnosis import Diagnosis, InfeasibleError, Shortfall
from ccuc_core.errors import InputError
from ccuc_core.notes import note, warning
from ccuc_core.reports import summaries, what_if
from ccuc_core.reports.brief import brief_html
from ccuc_core.reports.live.stops import epsilon_slider
from ccuc_core.reports.live.view import View
from ccuc_core.saved.codec import decode_notes
from ccuc_core.settings import SETTINGS
from ccuc_core.studies.what_if import Answer, WhatIf
from ccuc_core.text import at_most

SHORT = (Shortfall(3, 10.0, "capacity", "Big one"),)
FLAG_OR_ARGUMENT = re.compile(r"--[a-z]|\w=")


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
def test_advice_names_a_control_on_a_page_and_nothing_in_a_report(diagnosis, result):
    error = InfeasibleError(diagnosis)
    on_page = error.worded_for("page")
    in_report = what_if.brief_section(Answer(WhatIf(load_scale=1.2), result, error, [], [], None, None)).text[1]
    assert FLAG_OR_ARGUMENT.search(str(error)) and "“" in on_page and "“" not in in_report
    for said in (on_page, in_report):
        assert not FLAG_OR_ARGUMENT.search(said)
        assert [line[-1] for line in said.splitlines()] == ["."] * len(str(error).splitlines())


def test_each_control_that_a_remedy_names_is_a_label_on_some_page():
    source = "".join(path.read_text(encoding="utf-8") for path in Path(pages.__file__).parent.rglob("*.py"))
    source += Path(summaries.__file__).with_name("live").joinpath("stops.py").read_text(encoding="utf-8")
    controls = [setting.control for setting in SETTINGS.values() if setting.control]
    assert controls
    for control in controls:
        labels = [*re.findall("“(.*?)”", control), *re.findall(r"under (.*) in the sidebar", control)]
        assert labels and all(f'"{label}"' in source for label in labels), control


@pytest.mark.parametrize(("layout", "names_control"), [("overview", True), ("presentation", False), ("brief", False)])
def test_the_live_view_names_a_control_only_beside_the_sidebar(result, layout, names_control):
    noted = replace(
        result, notes=(warning("a", "unit --north-- is off.", cover="operator"), note("b", "Warning ends."))
    )
    refused = InputError(note("c", "too few days", margin="calibrated"))
    slider = epsilon_slider(REQUEST, noted, [(REQUEST.varied(scenarios=4650), refused)])
    failed, solved = View(layout, noted.case, [slider]).data()["frames"].values()
    [shown] = solved["warnings"]
    assert shown.startswith("Warning: unit --north-- is off")
    for said in (shown, failed["sentence"]):
        assert ("sidebar" in said) == names_control and "=" not in said


def test_a_pin_stored_as_text_keeps_its_warning_about_n(result):
    stored = (
        "Warning: a guarantee needs N fixed in advance. This N stops just before a scenario that the fleet cannot "
        "meet, so its ε is only indicative."
    )
    pin = replace(result, notes=decode_notes([stored]))
    assert len(summaries.pin_warnings({"old": pin, "plain": result})) == 1
    assert summaries.with_picked_n(pin) is pin


def test_the_built_in_year_warns_without_arguments_and_states_one_guarantee():
    result = ccuc.solve("rts_year", margin="calibrated", epsilon=0.01, gap=0.05, outages="none")
    assert any(each.remedy == {"cover": "operator"} for each in result.notes)
    assert "“Errors are covered by”" in " ".join(summaries.assumptions(result, "page"))
    assert not FLAG_OR_ARGUMENT.search(" ".join(summaries.assumptions(result, "report")))
    [missed] = [each for each in summaries.warnings(result) if "the target ε" in each]
    assert f"ε = {at_most(result.certificate.epsilon)}" in missed


def test_the_brief_leaves_remedies_out(result):
    noted = replace(result, notes=(warning("a", "storage is left out.", cover="operator"),))
    page = brief_html(REQUEST, noted, None, [])
    assert "<li>Warning: storage is left out.</li>" in page and "cover=" not in page and "sidebar" not in page
