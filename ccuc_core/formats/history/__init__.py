"""Forecast histories. `reading` takes the files through `columns`, `times`, `sites` and `days`, in that order."""
