"""The paper's rules beside the operator's, at the same ε."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from ccuc_core.charts.what_if import DIFFERENCE_TITLE, cost_difference
from ccuc_core.reports import what_if as report
from ccuc_core.studies.what_if import COVER_FOR_STORAGE
from pages.parts import blocks, solve_status
from pages.state.choices import Choices, within_range
from pages.state.current_request import SliderValues, setting_for
from pages.state.visitor import visitor

_SIDES = {"The paper's": Choices.cover, "The operator's": COVER_FOR_STORAGE}


def render(setting: SliderValues) -> None:
    chosen = visitor().choices
    epsilon = within_range("epsilon", setting.epsilon or chosen.epsilon)
    shared = replace(chosen, follows="n", epsilon=epsilon, beta=setting.request.settings.beta)
    shared = replace(shared, network="off", weight=Choices.weight, discard=Choices.discard)
    with st.container():
        if (chosen.network, chosen.weight, chosen.discard) != (shared.network, shared.weight, shared.discard):
            blocks.callout("Line limits, outage weights and discarding differ between the rules, and are left out.")
    outcomes = solve_status.solve(*(setting_for(replace(shared, cover=cover)).request for cover in _SIDES.values()))
    if not all(outcome.done for outcome in outcomes):
        blocks.lead("Solving under both sets of rules…")
        solve_status.working()
        return
    results = {name: outcome.value for name, outcome in zip(_SIDES, outcomes, strict=True) if outcome.value}
    for name, outcome in zip(_SIDES, outcomes, strict=True):
        if outcome.error:
            blocks.error(outcome.error, f"{name} rules:", "warning")
    if complete := len(results) == len(_SIDES):
        blocks.lead(report.rules_headline(*results.values()), "Both plan the same system, and aim at the same ε and β.")
    if results:
        blocks.table(report.figures(results, "rules"))
    if complete:
        blocks.chart_card("rules", lambda: cost_difference(*results.values()), 240, title=DIFFERENCE_TITLE)
        blocks.bullets(report.rules_reasons(*results.values()))
