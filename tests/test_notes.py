import copy
import pickle

import pytest

from ccuc_core.notes import Note, Notes, as_notes, note, warning

UNSCALED = warning("other_system", "the history is of another system, so scale it.", scale=True)


@pytest.mark.parametrize(
    ("interface", "ending"),
    [
        ("python", "scale it (scale=True)."),
        ("command", "scale it (--scale)."),
        ("page", "scale it (“Scale to this case” on the Data page)."),
        ("report", "scale it."),
    ],
)
def test_each_interface_puts_a_remedy_in_its_own_terms(interface, ending):
    assert UNSCALED.worded_for(interface) == f"Warning: the history is of another system, so {ending}"


def test_a_remedy_can_be_typed_as_it_stands_and_names_stay_text():
    advice = note("x", "Leave out {0} and B 2.", skip_outage=("{0}", "B 2"), scenarios=0)
    assert (
        advice.worded_for("command") == 'Leave out {0} and B 2 (--skip-outage {0} --skip-outage "B 2" --scenarios 0).'
    )
    assert note("x", "Cut the days.", timezone="UTC") == 'Cut the days (timezone="UTC" in read_history).'


@pytest.mark.parametrize("travel", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_note_is_a_string_that_keeps_its_data(travel):
    back = travel(UNSCALED)
    assert isinstance(back, str) and back == UNSCALED == UNSCALED.worded_for("python")
    assert (back.code, back.level, back.remedy) == ("other_system", "warning", {"scale": True})


def test_a_plain_string_stays_as_it_is():
    texts = ("Warning: made up.", "Mine", "Warning: Warning: twice")
    assert as_notes(texts) == texts and [each.level for each in as_notes(texts)] == ["warning", "note", "warning"]
    assert Note.of(UNSCALED) is UNSCALED and as_notes("One") == ("One",)


def test_a_note_on_many_names_is_said_once():
    notes = Notes()
    for name in "ABAC":
        notes.warn("no_cost", "these units have no cost", name)
    notes.note("zone", "Days are cut in UTC", timezone="NAME")
    assert [each.worded_for("command") for each in notes.collected(most=2)] == [
        "Warning: these units have no cost: A, B and 1 more.",
        "Days are cut in UTC (--timezone NAME).",
    ]
