"""Results in, Plotly figures and sentences out; and the reports."""
