"""What must be replaced in this break, so that the next mission is reliable enough?"""

from wearline.analyses.overhaul.planner import overhaul
from wearline.analyses.overhaul.result import OverhaulResult

__all__ = ["OverhaulResult", "overhaul"]
