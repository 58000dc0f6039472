"""The controls that all pages share."""

from __future__ import annotations

import contextlib

import streamlit as st

from ccuc_core.case import BUILTIN_CASES
from ccuc_core.errors import CcucError
from ccuc_core.model.covers import COVERS
from ccuc_core.planning.margins import RULES
from ccuc_core.reports.live.stops import SCALES
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.text import at_most
from pages.parts import error_choices
from pages.parts.choosers import bound, choice, even_steps, share, stepped
from pages.state import jobs
from pages.state.choices import OWN_CASE, OWN_ERRORS, Choices, within_range
from pages.state.current_request import SliderValues, base_case, current_setting, follows, needs_test_days
from pages.state.visitor import visitor

_NETWORK_LABELS = {"off": "Off", "base": "Base case", "outages": "All outages"}
_SYMBOLS = {"epsilon": "ε", "beta": "β", "n": "N"}


def network_labels() -> dict[str, str]:
    """The choices of line limits that the cover has."""
    cover = COVERS[visitor().choices.cover]
    if not cover.is_operator:
        return _NETWORK_LABELS
    return {"off": _NETWORK_LABELS["off"], cover.rules.widest_network: "On the forecast"}


def draw(with_sliders: bool = True) -> None:
    """The overview has the three sliders on the page itself."""
    with st.sidebar:
        setting = None
        # The page itself reports a setting that cannot be used.
        with contextlib.suppress(CcucError):
            setting = current_setting()
        if with_sliders or setting is None:
            _sliders(setting)
        _follower(setting)
        _system()
        with st.expander("Forecast errors"):
            error_choices.details()
        with st.expander("Model"):
            _model()


def _sliders(setting: SliderValues | None) -> None:
    derived = follows()
    for name, scale in SCALES.items():
        value = getattr(setting, name) if setting else None
        label = f"{scale.label} (follows)" if name == derived else scale.label
        if name == derived and value is None:
            st.select_slider(label, ["Set by test days", " "], disabled=True, help=scale.meaning)
        else:
            steps = scale.up_to(setting.available_days if setting and name == "n" else None)
            # In a container, so that a caption does not move the later sliders in Streamlit's tree.
            with st.container(gap=None):
                stepped(label, name, steps, scale.show, scale.meaning, value=value, follows=name == derived)
                if name == "epsilon" and setting:
                    _out_of_reach(setting)


def _out_of_reach(setting: SliderValues) -> None:
    """Under the slider, once the setting is solved."""
    for outcome in jobs.finished([setting.request]):
        if (result := outcome.value) and unreached_target(result):
            st.caption(f":red[Out of reach.] The plan certifies {at_most(result.certificate.epsilon)}.")


def _follower(setting: SliderValues | None) -> None:
    derived, on_network = follows(), needs_test_days(visitor().choices)
    st.segmented_control(
        "Which slider follows the other two",
        [name for name in _SYMBOLS if name != "beta" or not on_network],
        format_func=_SYMBOLS.__getitem__,
        default=derived,
        required=True,
        width="stretch",
        **bound("follows", derived, lambda new: let_follow(new, setting)),
    )


def let_follow(name: str, setting: SliderValues | None) -> None:
    """The slider that followed keeps its value, so that nothing jumps."""
    me, before = visitor(), follows()
    if setting and (value := getattr(setting, before)) is not None:
        me.choose(**{before: within_range(before, value)})
    me.choose(follows=name)


def _system() -> None:
    me = visitor()
    cases = BUILTIN_CASES | ({OWN_CASE: f"Yours: {me.case.name}"} if me.case else {})
    choice(st.selectbox, "Case", "case", cases, then=choose_case)
    error_choices.source()
    stepped(
        "Wind level", "wind", even_steps("wind", 0.25), share, "Scales the forecast and capacity of every wind farm."
    )


def choose_case(name: str) -> None:
    """What was chosen for one fleet or grid need not fit the next."""
    me = visitor()
    me.choose(case=name, skip=(), weight=Choices.weight, retire=(), battery_bus=Choices.battery_bus)
    # An uploaded history stays in use. A built-in one comes and goes with its case.
    uses_upload = me.history and me.choices.errors in OWN_ERRORS
    keeps_year = name == OWN_CASE and me.year
    if not uses_upload and not keeps_year and (me.choices.needs_history or me.year):
        error_choices.choose_source(me.usual_errors)
        me.choose(day="")
    if not base_case().lines:
        me.choose(network="off")


def outage_toggle(meaning: str, place: str = "") -> None:
    """The switch for N-1 security. `meaning` is its help."""
    me = visitor()
    secure = me.choices.outages == "all"
    tie = bound("outages", secure, lambda on: me.choose(outages="all" if on else "none"), place)
    st.toggle("Cover any one outage", secure, help=meaning, **tie)


def _model() -> None:
    me, case = visitor(), base_case()
    chosen, cover = me.choices, COVERS[me.choices.cover]
    meaning = "\n\n".join(f"**{each.label}.** {each.sentence}" for each in COVERS.values())
    choice(st.radio, "Errors are covered by", "cover", {name: c.label for name, c in COVERS.items()}, help=meaning)
    meaning = "Hold every line within its rating: while no unit is out, or under each unit outage too."
    if cover.is_operator:
        meaning = "Hold every line within its rating for the forecast dispatch. ε does not cover the flows."
    choice(st.selectbox, "Line limits", "network", network_labels(), help=meaning)
    secure = chosen.outages == "all"
    outage_toggle(
        "Any one listed unit may trip, at any hour."
        if cover.is_operator
        else "Each outage is planned for as if it were known from hour 1. A later trip can leave the plan short."
    )
    listed = [unit.name for unit in case.units if unit.outage]
    skipped = [name for name in chosen.skip if name in listed]
    st.multiselect(
        "Outages to leave out",
        listed,
        skipped,
        disabled=not secure,
        placeholder="None",
        **bound("skip", skipped, lambda names: me.choose(skip=tuple(names))),
    )
    if "outage_weight" not in cover.rules.refusals:
        weights = [a for a in (0.0, 0.0001, 0.001, 0.005, 0.01, 0.02, 0.05) if a * len(listed) <= 1]
        meaning = "The weight of each outage's dispatch in the cost. Above 0, solves take longer."
        steps = weights if len(weights) > 1 else [0.0, 1 / len(listed)]
        stepped("Outage weight α", "weight", steps, "{:g}".format, meaning)
    if (
        "discard" not in cover.rules.refusals
        and chosen.network == "off"
        and RULES[chosen.margin].controlled_by == "scenarios"
    ):
        meaning = "Throw out the worst scenarios. The same ε then needs more of them, and can cost less."
        stepped("Scenarios to discard", "discard", (0, 1, 3, 10, 30, 100, 300, 1000, 3000), "{:,}".format, meaning)
    meaning = "Stop once the cost is proven to be this close to the best possible."
    stepped("Gap to reach", "gap", (0.0001, 0.0005, 0.001, 0.002, 0.005, 0.01), share, meaning)
