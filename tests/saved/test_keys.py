"""Stored keys must come out the same for good. Those of version 1 were printed by release 0.1.0."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pytest

import ccuc_core as ccuc
from ccuc_core.cli import main
from ccuc_core.notes import note, warning
from ccuc_core.planning.request import Request
from ccuc_core.planning.settings import Settings
from ccuc_core.saved.keys import stored_key, version_1_key
from ccuc_core.uncertainty.history import History

DATA = Path(__file__).parents[1] / "data"
TOY, PAST = ccuc.read_case("toy2"), ccuc.RecordedErrors([[1.0], [2.5]], name="past.csv")
WINDY = ccuc.read_case("rts_gmlc").with_wind(1.5)
KEYS = [
    (Request(TOY), "51f5cd6e167051c4", "cf8e254610c13dc0"),
    (Request(WINDY).varied(outages=["101_CT_1"], cover="reserve"), "e43049995c8c8e66", "77bcb8af4d7f1cc9"),
    (Request(ccuc.read_case("ieee118")).varied(network="base", epsilon=0.1), "8bd416f21dcf1e89", "8b1a8d94a386528e"),
    (Request(TOY, PAST), "b6ae10be62934c4e", "7d24650f7605b567"),
    (Request(TOY, ccuc.FittedErrors(PAST)), "8664056407d8326d", "e1b2e9ced23e799a"),
    (Request(ccuc.read_case("classroom10")), "90e18e5c5ce6b843", "8f6424aed9a6931f"),
    (Request(ccuc.read_case(DATA / "ucjl-storage.json")), "e062fbb19dc54f89", "ab1c6bd9f12081c5"),
]


@pytest.mark.parametrize(("asked", "first", "second"), KEYS)
def test_released_keys_stay(asked, first, second):
    assert (version_1_key(asked)[:16], stored_key(asked)[:16]) == (first, second)


def test_a_new_setting_strands_nothing_until_it_is_used():
    @dataclass(frozen=True, kw_only=True)
    class Later(Settings):
        novelty: float = 0.0

    assert stored_key(Request(TOY, settings=Later())) == stored_key(Request(TOY))
    assert stored_key(Request(TOY, settings=Later(novelty=1))) != stored_key(Request(TOY))
    assert version_1_key(Request(TOY).varied(margin="calibrated")) is None


def test_the_later_fields_of_a_case_count_wherever_they_can_change_a_figure():
    stocked = replace(TOY, storage=[ccuc.Storage("battery", power_mw=5, energy_mwh=10)])
    assert stored_key(Request(stocked)) != stored_key(Request(TOY))
    assert version_1_key(Request(stocked)) == version_1_key(Request(TOY))
    assert version_1_key(Request(stocked).varied(cover="operator")) != version_1_key(Request(TOY))


def test_a_warning_that_came_later_leaves_the_first_versions_key_as_it_was():
    history = History([[[900.0] * 24]] * 2, [[[910.0] * 24]] * 2, sites=("city",), kinds=("load",))
    errors = history.errors_for(WINDY)
    earlier = tuple(note for note in errors.notes if "perfectly forecast" not in note)
    assert len(earlier) < len(errors.notes)
    assert version_1_key(Request(WINDY, errors)) == version_1_key(Request(WINDY, replace(errors, notes=earlier)))


def test_names_and_notes_do_not_count():
    assert stored_key(Request(replace(TOY, name="mine", notes=("reworded",)))) == stored_key(Request(TOY))


@pytest.mark.parametrize(
    ("version", "options"),
    [(1, ["--scenarios", "10"]), (2, ["--epsilon", "0.1", "--margin", "calibrated"]), (3, ["--scenarios", "10"])],
)
def test_a_released_folder_resumes_to_its_own_figures(version, options, tmp_path, capsys):
    folder = DATA / f"study-folder-v{version}"
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    assert main(["study", "toy2", *options, "--runs", "2", "--out", str(tmp_path)]) == 0
    assert "2 solves, of which 2 are done already" in capsys.readouterr().err
    for name in ("results.csv", "summary.csv"):
        before = pd.read_csv(folder / name).drop(columns="format_version")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / name)[before.columns], before)


def test_the_first_versions_key_picks_later_notes_by_their_code():
    later = (
        note("storage_read", "Any wording: B1, B2."),
        warning("storage_simplified", "any wording: B1."),
        warning("minimums_moved", "any wording: W1."),
    )
    then = "Warning: storage units are not modelled and were left out: B1, B2."
    assert version_1_key(Request(replace(TOY, notes=later))) == version_1_key(Request(replace(TOY, notes=then)))
    assert version_1_key(Request(replace(TOY, notes=then))) != version_1_key(Request(replace(TOY, notes=())))
