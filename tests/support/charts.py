"""For comparing the live charts with Plotly's."""

from dataclasses import replace


def plotted(chart, name):
    """The points of the Plotly traces of this name."""
    return [
        point for trace in chart.figure.select_traces({"name": name}) for point in zip(trace.x, trace.y, strict=True)
    ]


def with_a_cheaper_safe_plan(results):
    """The results, from risky to safe, as if the gap had left the third more expensive than the fourth."""
    costly = replace(results[2], schedule=replace(results[2].schedule, cost=results[3].cost + 500))
    return [*results[:2], costly, *results[3:]]
