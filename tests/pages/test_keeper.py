"""Tabs of one browser, without the browser."""

from dataclasses import replace

import pytest
from support.cases import awkward_case
from support.solved import REQUEST
from support.work import history_source

import ccuc_core as ccuc
from ccuc_core.saved import Solved
from ccuc_core.saved.browser_store import BrowserStore, Shelf
from ccuc_core.saved.work_file import Work
from pages.state.keeper import DIVERGED, Keeper
from pages.state.visitor import Visitor

TOKEN = "a" * 64


@pytest.fixture
def store(tmp_path):
    return BrowserStore(tmp_path / "data")


@pytest.fixture
def open_tab(store):
    def opened(**changes):
        me = Visitor(notices=[])
        keeper = Keeper(me, Shelf(store, TOKEN))
        me.notices += filter(None, [keeper.restore()])
        keeper.keep_choices()
        vars(me).update(changes)
        keeper.keep_work()
        return me, keeper

    return opened


def test_a_history_is_read_again_with_its_corrections(store, open_tab):
    Shelf(store, TOKEN).save(Work(history=history_source()))
    me, _ = open_tab()
    assert (len(me.history), me.choices.timezone, me.history_files.layout.day_first) == (39, "UTC", True)


def test_a_history_that_no_longer_reads_waits_for_a_correction(store, open_tab):
    source = history_source()
    source = replace(source, layout=replace(source.layout, columns=source.layout.columns[:1]))
    Shelf(store, TOKEN).save(Work(awkward_case(), source))
    me, _ = open_tab()
    assert (me.case, me.history, me.unread_files.uploads) == (awkward_case(), None, source.uploads)
    assert "could not be restored" in me.notices[0]


def test_a_slider_writes_the_choices_alone_and_a_link_nothing(store, open_tab, monkeypatch):
    _, keeper = open_tab()
    keeper.keep_choices()
    assert not store.choices.files()
    me, keeper = open_tab(case=awkward_case())
    keeper.keep_work()
    monkeypatch.setattr(store.work, "read", pytest.fail)
    monkeypatch.setattr(store.work, "write", pytest.fail)
    me.choose(epsilon=0.01)
    keeper.keep_work()
    keeper.keep_choices()
    monkeypatch.undo()
    assert keeper.shelf.load_choices()["epsilon"] == "0.01"


def test_tabs_that_only_add_share_their_work(open_tab, result):
    first, keeper = open_tab(case=awkward_case())
    open_tab(pins={"theirs": Solved(REQUEST, result)})
    keeper.keep_work()
    first.pins["mine"] = Solved(REQUEST, result)
    keeper.keep_work()
    assert (list(open_tab()[0].pins), first.notices) == (["theirs", "mine"], [])


@pytest.mark.parametrize("noticed", [True, False])
def test_tabs_that_disagree_are_told_and_the_visitor_decides(open_tab, result, noticed):
    first, keeper = open_tab(case=awkward_case())
    second, other_keeper = open_tab(case=ccuc.read_case("toy2"))
    if noticed:
        keeper.keep_work()
    first.pins["mine"] = Solved(REQUEST, result)
    keeper.keep_work()
    assert (first.notices, first.case, open_tab()[0].case) == ([DIVERGED], awkward_case(), second.case)
    keeper.overwrite()
    other_keeper.keep_work()
    assert (first.notices, second.notices, open_tab()[0].case) == ([], [DIVERGED], first.case)
    other_keeper.restore()
    assert (second.notices, second.case, list(second.pins)) == ([], first.case, ["mine"])


def test_another_tab_does_not_bring_back_what_was_forgotten(store, open_tab, result):
    me, keeper = open_tab(case=awkward_case())
    open_tab()[1].shelf.forget()
    me.pins["late"] = Solved(REQUEST, result)
    me.choose(epsilon=0.01)
    keeper.keep_work()
    keeper.keep_choices()
    assert (me.notices, store.work.files(), store.choices.files()) == ([DIVERGED], {}, {})


def test_the_visitor_hears_of_work_that_cannot_be_written_or_read(store, open_tab, tmp_path):
    (tmp_path / "data").write_text("a file is in the folder's place")
    me, keeper = open_tab(case=awkward_case())
    assert "not kept, since the server cannot write it" in me.notices[0]
    (tmp_path / "data").unlink()
    store.work.write(keeper.shelf.owner, b"PK")
    assert "could not be restored: it is damaged" in open_tab()[0].notices[0]
