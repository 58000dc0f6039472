"""The manual's examples run, its links lead somewhere, and it names what the code has."""

import re
import shlex
from pathlib import Path

import pyomo.environ as pyo
import pytest
from support.cases import random_case
from support.command import ccuc_command

import ccuc_core as ccuc
from ccuc_core.model.build import build_model
from ccuc_core.model.options import ModelOptions
from ccuc_core.reports.exports import result_json
from ccuc_core.uncertainty.requirement import forecast_only

ROOT = Path(__file__).parents[1]
PAGES = {path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}


def blocks(language):
    return [
        pytest.param(code, id=f"{path.name}-{number}")
        for path, text in PAGES.items()
        for number, code in enumerate(re.findall(rf"^```{language}\n(.*?)^```", text, re.S | re.M))
    ]


def named_in(page):
    return set(re.findall(r"`(\w+)", PAGES[ROOT / "docs" / page]))


@pytest.mark.slow
@pytest.mark.parametrize("code", blocks("python"))
def test_python_examples_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code, names)
    assert names["ccuc"] is ccuc


@pytest.mark.slow
@pytest.mark.parametrize("session", blocks("console"))
def test_console_examples_run(session, tmp_path):
    for command, shown in re.findall(r"^\$ ccuc (.*)\n([^$]*)", session, re.M):
        done = ccuc_command(*shlex.split(command), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        assert shown in done.stdout


def test_links_lead_somewhere():
    links = [
        path.parent / link
        for path, text in PAGES.items()
        for link in re.findall(r"\]\(((?:docs/|assets/)[^)#]+|\w+\.md)", text)
    ]
    assert links and [link for link in links if not link.exists()] == []


def test_every_constraint_is_documented():
    case = random_case(1, real=True, grid=True)
    case = ccuc.Case(
        "all",
        units=case.units,
        load_mw=case.load_mw,
        spinning_reserve_mw=case.load_mw,
        lines=case.lines,
        bus_load=case.bus_load,
    )
    names = {
        constraint.local_name
        for form in ("compact", "extensive")
        for constraint in build_model(
            case, ModelOptions((0, 1), 0.1, "reserve", "outages", form), [forecast_only(case)]
        ).component_objects(pyo.Constraint)
    }
    assert len(names) > 15 and names <= named_in("model.md")


def test_the_public_names_are_documented():
    assert all(getattr(ccuc, name) for name in ccuc.__all__)
    assert set(ccuc.__all__) <= named_in("api.md")
    assert result_json(ccuc.solve("toy2")).keys() <= named_in("cli.md")
