from ccuc_core.planning.request import Request
from support.cases import awkward_case

REQUEST = Request(awkward_case()).varied(gap=0.01)
