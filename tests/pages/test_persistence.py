"""Tabs of one browser, without the browser."""

import json
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from support.cases import awkward_case
from support.solved import REQUEST
from support.work import history_source

import ccuc_core as ccuc
from ccuc_core.formats.files import zip_bytes
from ccuc_core.saved import Solved
from ccuc_core.saved.browser_store import BrowserFolder, BrowserStore
from ccuc_core.saved.work_file import Work
from pages.state.persistence import DIVERGED, TabPersistence
from pages.state.visitor import Visitor

TOKEN = "a" * 64


@pytest.fixture
def store(tmp_path):
    return BrowserStore(tmp_path / "data")


@pytest.fixture
def open_tab(store):
    def opened(**changes):
        me = Visitor(notices=[])
        tab = TabPersistence(me, BrowserFolder(store, TOKEN))
        me.notices += filter(None, [tab.restore()])
        tab.save_choices()
        vars(me).update(changes)
        tab.save_work()
        return me, tab

    return opened


def test_a_history_is_read_again_with_its_corrections(store, open_tab):
    BrowserFolder(store, TOKEN).save(Work(history=history_source()))
    me, _ = open_tab()
    assert (len(me.history), me.choices.timezone, me.history_files.layout.day_first) == (39, "UTC", True)


def test_a_history_that_no_longer_reads_waits_for_a_correction(store, open_tab):
    source = history_source()
    source = replace(source, layout=replace(source.layout, columns=source.layout.columns[:1]))
    BrowserFolder(store, TOKEN).save(Work(awkward_case(), source))
    me, _ = open_tab()
    assert (me.case, me.history, me.unread_files.uploads) == (awkward_case(), None, source.uploads)
    assert "could not be restored" in me.notices[0]


def test_a_slider_writes_the_choices_alone_and_a_link_nothing(store, open_tab, monkeypatch):
    _, tab = open_tab()
    tab.save_choices()
    assert not store.choices.files()
    me, tab = open_tab(case=awkward_case())
    tab.save_work()
    monkeypatch.setattr(store.work, "read", pytest.fail)
    monkeypatch.setattr(store.work, "write", pytest.fail)
    me.choose(epsilon=0.01)
    tab.save_work()
    tab.save_choices()
    monkeypatch.undo()
    assert tab.storage.load_choices()["epsilon"] == "0.01"


def test_tabs_that_only_add_share_their_work(open_tab, result):
    first, tab = open_tab(case=awkward_case())
    open_tab(pins={"theirs": Solved(REQUEST, result)})
    tab.save_work()
    first.pins["mine"] = Solved(REQUEST, result)
    tab.save_work()
    assert (list(open_tab()[0].pins), first.notices) == (["theirs", "mine"], [])


@pytest.mark.parametrize("noticed", [True, False])
def test_tabs_that_disagree_are_told_and_the_visitor_decides(open_tab, result, noticed):
    first, tab = open_tab(case=awkward_case())
    second, other_keeper = open_tab(case=ccuc.read_case("toy2"))
    if noticed:
        tab.save_work()
    first.pins["mine"] = Solved(REQUEST, result)
    tab.save_work()
    assert (first.notices, first.case, open_tab()[0].case) == ([DIVERGED], awkward_case(), second.case)
    tab.overwrite()
    other_keeper.save_work()
    assert (first.notices, second.notices, open_tab()[0].case) == ([], [DIVERGED], first.case)
    other_keeper.restore()
    assert (second.notices, second.case, list(second.pins)) == ([], first.case, ["mine"])


def test_another_tab_does_not_bring_back_what_was_forgotten(store, open_tab, result):
    me, tab = open_tab(case=awkward_case())
    open_tab()[1].storage.forget()
    me.pins["late"] = Solved(REQUEST, result)
    me.choose(epsilon=0.01)
    tab.save_work()
    tab.save_choices()
    assert (me.notices, store.work.files(), store.choices.files()) == ([DIVERGED], {}, {})


def test_the_visitor_hears_of_work_that_cannot_be_written_or_read(store, open_tab, tmp_path):
    (tmp_path / "data").write_text("a file is in the folder's place")
    me, tab = open_tab(case=awkward_case())
    assert "not kept, since the server cannot write it" in me.notices[0]
    (tmp_path / "data").unlink()
    store.work.write(tab.storage.owner, b"PK")
    assert "could not be restored: it is damaged" in open_tab()[0].notices[0]


NEWER = zip_bytes({"work.json": json.dumps({"format": "ccuc-work", "format_version": 99}).encode()})


def refuse_to_open(path, monkeypatch):
    """File modes would not stop a test that runs as root."""

    def opened(self, *arguments, real=Path.open, **options):
        if self == path:
            raise PermissionError(13, "Permission denied")
        return real(self, *arguments, **options)

    monkeypatch.setattr(Path, "open", opened)


@pytest.mark.parametrize("tab_is_open", [False, True])
@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        pytest.param(
            lambda path, _: path.chmod(0o660),
            "other users",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes"),
        ),
        (refuse_to_open, "Permission denied"),
        (lambda path, _: path.write_bytes(path.read_bytes()[:99]), "damaged"),
        (lambda path, _: path.write_bytes(b""), "damaged"),
        (lambda path, _: path.write_bytes(NEWER), "newer ccuc"),
    ],
)
def test_work_that_cannot_be_used_gets_a_notice_and_stays(store, open_tab, monkeypatch, spoil, cause, tab_is_open):
    me, tab = open_tab(case=awkward_case())
    path, choices = store.work.path / tab.storage.owner, tab.storage.load_choices()
    spoil(path, monkeypatch)
    before = (path.stat().st_ino, path.stat().st_size, path.stat().st_mode)
    if not tab_is_open:
        me, tab = open_tab()
        assert len(me.notices) == 1 and cause in me.notices[0]
    for case in (ccuc.read_case("toy2"), None):
        me.case = case
        me.choose(seed=me.choices.seed + 1)
        for step in (tab.save_work, tab.save_choices, tab.overwrite):
            step()
            assert len(me.notices) == 1 and cause in me.notices[0] and not tab.is_kept()
    assert (path.stat().st_ino, path.stat().st_size, path.stat().st_mode) == before
    assert tab.storage.load_choices() == choices
    tab.storage.forget()
    assert not store.work.files()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no file modes")
def test_work_comes_back_once_its_file_is_repaired(store, open_tab):
    path = store.work.path / open_tab(case=awkward_case())[1].storage.owner
    path.chmod(0o660)
    me, tab = open_tab()
    path.chmod(0o600)
    tab.save_work()
    assert (me.case, me.notices, tab.is_kept()) == (awkward_case(), [], True)


def test_a_tab_knows_at_once_that_its_work_was_forgotten_whatever_is_kept_next(open_tab):
    _, first = open_tab(case=awkward_case())
    _, second = open_tab()
    assert first.is_kept() and second.is_kept()
    first.storage.forget()
    assert not first.is_kept() and not second.is_kept()
    assert open_tab(case=ccuc.read_case("toy2"))[1].is_kept() and not second.is_kept()
    second.save_work()
    assert not second.is_kept()
