from dataclasses import replace

import numpy as np

from ccuc_core.adequacy.indices import Adequacy
from ccuc_core.planning.request import Request
from support.cases import awkward_case

REQUEST = Request(awkward_case()).varied(gap=0.01)


def with_figures(result, cost, shortage_mwh, shed_mwh, gap=0.0):
    """The result with these figures for a day. The gap is in $, and each hour of shortage or load shed lacks 100 MW."""
    values = np.zeros((4, 3, 24))
    values[:, 2, 17] = shortage_mwh / 100, shortage_mwh, shed_mwh / 100, shed_mwh
    schedule = replace(result.schedule, cost=cost, lower_bound=cost - gap)
    return replace(result, schedule=schedule, adequacy=Adequacy(values))
