"""The model of a run as an MPS or LP file, for another solver. This runs in a worker."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path

from pyomo.common.gc_manager import PauseGC

from ccuc_core.model.build import build_model
from ccuc_core.studies.run import check_extensive_size, requirement_of
from ccuc_core.studies.sampling import plan_sample
from ccuc_core.studies.tasks import Request


def mps_bytes(request: Request) -> bytes:
    return _model_bytes(request, "mps")


def lp_bytes(request: Request) -> bytes:
    return _model_bytes(request, "lp")


def _model_bytes(request: Request, suffix: str) -> bytes:
    """The extensive form wherever the compact one is complete only with rows added on demand."""
    case = request.case
    options = request.settings.model_options(case)
    if options.own_dispatches or options.network != "off":
        options = replace(options, formulation="extensive")
    if options.formulation == "extensive":
        check_extensive_size(case, options, 1)
    sample = plan_sample(case, request.errors, request.settings)
    with PauseGC(), tempfile.TemporaryDirectory() as folder:
        model = build_model(case, options, [requirement_of(request, sample, sample.sizes[0])])
        path = Path(folder) / f"model.{suffix}"
        model.write(str(path), io_options={"symbolic_solver_labels": True})
        return path.read_bytes()
