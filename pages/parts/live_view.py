"""The live view on a page: sliders that move figures and charts in the browser, and report when released."""

from __future__ import annotations

from typing import Any

import streamlit as st

from ccuc_core.planning.request import Request
from ccuc_core.planning.result import Result
from ccuc_core.reports.live.stops import SCALES
from ccuc_core.reports.live.view import View, script, style
from ccuc_core.studies.sweep import is_quick, sweep_requests
from pages.parts import solve_status
from pages.state.choices import from_parameters
from pages.state.current_request import SliderValues, follows
from pages.state.jobs import Outcome
from pages.state.stops import Stops
from pages.state.visitor import visitor

_MOUNT = """
const views = new WeakMap();
export default function ({ data, parentElement, setStateValue }) {
  if (!views.has(parentElement)) views.set(parentElement, liveView(parentElement));
  const view = views.get(parentElement);
  view.update(data, (released) => setStateValue("released", released));
  return () => {
    view.close();
    views.delete(parentElement);
  };
}
"""
_component = st.components.v2.component("ccuc_live", js=script() + _MOUNT, css=style(), isolate_styles=False)


def live_view(setting: SliderValues, layout: str) -> tuple[Outcome, Any]:
    """The "overview" has three sliders, and the "presentation" only ε. Returns the outcome and the row below."""
    request, is_presentation = setting.request, layout == "presentation"
    follower = None if is_presentation else follows()
    fixed = {"follows": "n"} if is_presentation else {}
    # The slider that the charts run along comes first.
    names = {None: ["epsilon"], "n": ["epsilon", "beta"], "epsilon": ["n", "beta"], "beta": ["n", "epsilon"]}[follower]
    # These keep their places in Streamlit's tree, or the view would be rebuilt during a drag.
    picture, problem = st.container(key="live"), st.container()
    row = st.container(horizontal=True, vertical_alignment="center", key="live-row")

    companions = [request.deterministic(), *sweep_requests(request, 1)[:is_presentation]]
    outcome, base, *riskiest = solve_status.solve(request, *companions)
    stops = Stops(setting, names, **fixed)
    wanted = visitor().switched("stops", companions[0], default=is_quick(request))
    others, left = stops.solve_ahead(wanted and outcome.done)
    sliders = stops.sliders(outcome, others, follower)
    previous = _previous(request, outcome.best)
    view = View(layout, request.case, sliders, follower, base.best, previous, riskiest[0].value if riskiest else None)

    key = f"live-{layout}"
    with picture:
        _component(
            key=key,
            data=view.data() | {"serial": st.session_state.get("live-serial")},
            on_released_change=lambda: _choose(st.session_state[key].get("released"), fixed),
        )
    with problem:
        solve_status.failed(outcome)
        if not outcome.done and not outcome.best:
            solve_status.working()
    with row:
        if not outcome.done and outcome.best:
            solve_status.working()
            solve_status.stop_button(outcome, base)
        elif outcome.done and left and not is_quick(request):
            label = f"Stop solving ({left} left)" if wanted else f"Solve the {left} other positions"
            icon = ":material/stop:" if wanted else ":material/play_arrow:"
            st.button(
                label, icon=icon, type="tertiary", on_click=visitor().switch, args=("stops", companions[0], not wanted)
            )
    return outcome, row


def _choose(released: Any, fixed: dict[str, str]) -> None:
    """The browser's values get the same checks as those of a link."""
    if not isinstance(released, dict) or not isinstance(released.get("values"), dict):
        return
    st.session_state["live-serial"] = str(released.get("serial"))
    values = {name: str(value) for name, value in released["values"].items() if name in SCALES}
    parsed, refused = from_parameters(values)
    visitor().choose(**fixed, **{name: getattr(parsed, name) for name in values if name not in refused})


def _previous(request: Request, result: Result | None) -> Result | None:
    """The last result of another stop of the same run."""
    run = request.deterministic().key
    seen_run, seen = st.session_state.get("live-seen", ("", {}))
    before = {key: other for key, other in seen.items() if key != request.key and seen_run == run}
    before = dict(list(before.items())[-1:])
    st.session_state["live-seen"] = (run, before | ({request.key: result} if result else {}))
    return next(iter(before.values()), None)
