import inspect
import math
from dataclasses import asdict

import pytest
from support.settings_reference import PAGE, reference

import ccuc_core as ccuc
from ccuc_core import settings as s
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.margins import RULES
from ccuc_core.replays.policies import POLICIES
from ccuc_core.uncertainty.models import KINDS
from pages.state.choices import Choices


def test_the_reference_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == reference(), "run python tests/support/settings_reference.py"


@pytest.mark.parametrize(
    ("setting", "implemented"), [(s.COVER, COVERS), (s.MARGIN, RULES), (s.POLICY, POLICIES), (s.ERROR_MODEL, KINDS)]
)
def test_each_choice_has_its_implementation(setting, implemented):
    assert setting.choices == tuple(implemented)


def test_each_link_is_a_choice_of_the_dashboard():
    assert {setting.link for setting in s.SETTINGS.values() if setting.link} <= asdict(Choices()).keys()


@pytest.mark.parametrize("setting", [each for each in s.SETTINGS.values() if each.within], ids=lambda each: each.name)
def test_a_number_outside_its_range_is_refused_by_name(setting):
    low, high = setting.within
    for wrong in (low - 1, high + 1, math.nan, math.inf, "1", None):
        with pytest.raises(ccuc.InputError, match=f"^{setting.name} must be .*, not"):
            setting.checked(wrong)
    if setting.default is not None:
        assert setting.checked(setting.default) == setting.default
    if setting.link_range:
        assert tuple(map(setting.checked, setting.link_range)) == setting.link_range


@pytest.mark.parametrize("function", [ccuc.solve, ccuc.sweep, ccuc.replay])
def test_help_describes_every_argument(function):
    described = {
        name
        for line in inspect.getdoc(function).splitlines()
        if " : " in line
        for name in line.partition(" : ")[0].split(", ")
    }
    assert described == set(inspect.signature(function).parameters)
