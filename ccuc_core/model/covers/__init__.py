"""What covers the forecast errors. A cover is a file here and an entry in COVERS."""

from ccuc_core.model.covers.cover import NO_OUTAGE, Cover, downward_mw
from ccuc_core.model.covers.energy import EnergyCover
from ccuc_core.model.covers.operator import OperatorCover
from ccuc_core.model.covers.reserve import ReserveCover

__all__ = ["COVERS", "NO_OUTAGE", "Cover", "downward_mw"]

COVERS: dict[str, Cover] = {"energy": EnergyCover(), "reserve": ReserveCover(), "operator": OperatorCover()}
