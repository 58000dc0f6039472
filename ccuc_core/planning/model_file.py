"""The model of a run as an MPS or LP file, for another solver."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

from ccuc_core.planning.request import Request
from ccuc_core.uncertainty.requirement import Requirement

SUFFIXES = ("mps", "lp")


def model_bytes(request: Request, suffix: str, requirement: Requirement) -> bytes:
    """The extensive form wherever the compact one is complete only with rows added on demand."""
    # Imported here, so that a process which only hands out this work never loads Pyomo.
    from pyomo.common.gc_manager import PauseGC

    from ccuc_core.model.build import build_model

    case = request.case
    options = request.settings.model_options(case)
    if options.own_dispatches or options.network != "off":
        options = replace(options, formulation="extensive")
    with PauseGC(), tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{suffix}"
        build_model(case, options, [requirement]).write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()
