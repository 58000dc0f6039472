"""The same guarantee, before and after a change to the system."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from ccuc_core.charts import formatting, palette
from ccuc_core.charts.chart import Chart
from ccuc_core.charts.dispatch import dispatch_stack
from ccuc_core.charts.what_if import CURVES_TITLE, two_curves
from ccuc_core.checks.diagnosis import InfeasibleError
from ccuc_core.planning.result import Result
from ccuc_core.reports import summaries
from ccuc_core.reports import what_if as report
from ccuc_core.saved import Solved
from ccuc_core.studies.evidence import unreached_target
from ccuc_core.studies.what_if import Answer, WhatIf, buses, has_co2
from ccuc_core.text import dollars, listed
from pages.parts import blocks, reliability, solve_status
from pages.parts.choosers import bound, even_steps, share, stepped
from pages.parts.frame import show
from pages.parts.pin_form import pin_pair
from pages.parts.sweep_progress import run_tasks
from pages.state.choices import RANGES
from pages.state.current_request import base_case
from pages.state.visitor import visitor
from pages.state.what_if import Question, chosen_change, current_question

_EXAMPLE_SHARE_OF_PEAK = 0.05


def render() -> None:
    """Draws the page."""
    me, (change, unknown) = visitor(), chosen_change()
    top = st.container(horizontal=True, vertical_alignment="center")
    top.title("What if", anchor=False)
    top.button("Reset", icon=":material/undo:", disabled=not change, on_click=lambda: me.choose(**asdict(WhatIf())))
    _panel(change)
    with st.container():
        if unknown:
            blocks.callout(f"Not in this case, and so left out: {listed(unknown, last=' and ')}.", "warning")
    if (question := current_question()) is None:
        _introduction()
        return
    solve_status.fitted_model_warning(question.before)
    after, before, *bases = solve_status.solve(question.after, question.before, *question.bases)
    answer = question.answer(before, after)
    with top:
        solve_status.stop_button(*sorted((after, before, *bases), key=lambda outcome: outcome.done))
        _pin(question, answer)
    if answer is None:
        blocks.lead("Solving before and after…")
        solve_status.working()
        return
    switched = question.before.settings.cover != me.choices.cover
    rules = ["A battery needs the operator's rules, so both sides use them on this page."] if switched else []
    blocks.lead(report.headline(answer), " ".join([*report.details(answer), *rules]))
    with st.container():
        for side, outcome in (("After", after), ("Before", before)):
            # The usual remedies would change the visitor's setting, not the what-if.
            if isinstance(outcome.error, InfeasibleError):
                blocks.error(outcome.error, f"{side}:")
        if broken := [o for o in (after, before) if o.error and not isinstance(o.error, InfeasibleError)]:
            solve_status.failed(broken[0])
        if missed := [result for result in answer.results.values() if unreached_target(result)]:
            blocks.notes(summaries.warnings(missed[-1]))
    blocks.cards(_cards(answer, pricing=not all(base.done for base in bases)))
    reliability.figures_by_plan(answer.results, "Plan")
    curves = question.curves
    with st.container():
        # The last step identifies the curves, which ε and N do not change.
        _, running = run_tasks("what-if", curves[-1], curves)
    _charts(question.answer(before, after) or answer, running)


def _number(label: str, name: str, step: float, **options: Any) -> None:
    value, (least, most) = getattr(visitor().choices, name), RANGES[name]
    st.number_input(label, least, most, value, step, "%g", **options, **bound(name))


def _panel(change: WhatIf) -> None:
    me, case = visitor(), base_case()
    with st.container(border=True, horizontal=True, key="what-if"):
        _number("Battery (MW)", "battery_mw", 50.0)
        _number("Lasting (hours)", "battery_hours", 1.0, disabled=not change.battery_mw)
        if me.choices.network != "off" and (places := buses(case)):
            at = change.battery_bus or places[0]
            st.selectbox("At bus", places, places.index(at), disabled=not change.battery_mw, **bound("battery_bus", at))
        _number("Carbon (\\$/t)", "carbon_price", 10.0)
        stepped("Load", "load_scale", even_steps("load_scale", 0.05), share)
        if case.wind_farms or change.wind_scale != 1:
            stepped("Wind", "wind_scale", even_steps("wind_scale", 0.25), share, "Of the sidebar's wind level.")
        size = {
            unit.name: f"{unit.name} ({unit.pmax_mw:,.0f} MW{f', {unit.fuel}' if unit.fuel else ''})"
            for unit in case.units
        }
        retired = list(change.retire)
        st.multiselect(
            "Retire units",
            case.unit_names,
            retired,
            size.__getitem__,
            placeholder="None",
            **bound("retire", retired, lambda names: me.choose(retire=tuple(names))),
        )


def _introduction() -> None:
    blocks.lead(
        "Change the system, and see the total cost and the price of the same guarantee, before and after.",
        "The change goes into the link and the brief. The other pages keep the system as it is.",
    )
    mw = max(1.0, float(f"{_EXAMPLE_SHARE_OF_PEAK * max(base_case().load_mw):.1g}"))
    mw = min(mw, RANGES["battery_mw"][1])
    st.button(f"Try a {mw:,g} MW battery", type="primary", on_click=lambda: visitor().choose(battery_mw=mw))


def _pin(question: Question, answer: Answer | None) -> None:
    results = answer.results if answer else {}
    sides = {"Before": question.before, "After": question.after}
    names = {"Before": "Before", "After": f"After ({report.described(question.change)})"}
    pin_pair({names[side]: Solved(sides[side], result) for side, result in results.items()})


def _cards(answer: Answer, pricing: bool) -> list[solve_status.Card]:
    results, cards = answer.results, []
    for side in ("Before", "After"):
        figure = ("–", "no schedule")
        if result := results.get(side):
            figure = (dollars(result.cost), f"per {formatting.period(result.case)}, gap {formatting.gap(result.gap)}")
        cards.append((f"Cost {side.lower()}", *figure, palette.COST if side == "After" else palette.REFERENCE))
    before, after = results.get("Before"), results.get("After")
    if after is None:
        return cards
    prices = {side: dollars(price.found) for side, price in answer.prices.items()}
    detail = f"after; {prices['Before']} before" if "Before" in prices else "after"
    price = (prices["After"], detail) if "After" in prices else ("–", "solving…" if pricing else "")
    cards.append(("Price of the guarantee", *price, palette.COST))
    co2 = ("–", "no unit has a CO₂ rate")
    if has_co2((before or after).case):
        co2 = _before_and_after(before.co2_t if before else None, after.co2_t, "t")
    name, mwh = report.spilled(after)
    spilled = _before_and_after(report.spilled(before)[1] if before else None, mwh, "MWh")
    return [*cards, ("CO₂ after", *co2, palette.POWER), (f"{name} after", *spilled, palette.CURTAILED)]


def _before_and_after(before: float | None, after: float, unit: str) -> tuple[str, str]:
    detail = "" if before is None else f"{before:,.0f} {unit} before"
    if before and before >= 1 and abs(after - before) >= 0.5:
        detail += f", so {formatting.change(after, before)}"
    return f"{after:,.0f} {unit}", detail


def _curves(answer: Answer) -> Chart | None:
    levelled = st.toggle("Start both at zero", key="what-if-levelled", help="To compare what tightening costs.")
    return two_curves(answer, levelled)


def _charts(answer: Answer, running: bool) -> None:
    empty = "Solving…" if running else "This chart needs two feasible steps of the sweep."
    blocks.chart_card("what-if", lambda: _curves(answer), 300, empty, CURVES_TITLE)
    if isinstance(after := answer.after, Result):
        blocks.text(" ".join(report.change_assumptions(answer.change, after)), "ccuc-muted")
        blocks.chart_card("dispatch", lambda: replace(dispatch_stack(after), title="The dispatch after"), 400)
        blocks.notes([] if unreached_target(after) else summaries.warnings(after))
        with st.expander("Assumptions"):
            blocks.bullets(
                [summaries.guarantee(after), summaries.measurement(after), *summaries.assumptions(after, "page")]
            )


if __name__ == "__main__":
    show(render)
