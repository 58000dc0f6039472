"""Plotly figures of results, each with a caption and its data."""
