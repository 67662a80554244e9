"""These components have failed: what else should be serviced now?"""

from wearline.analyses.opportunity.planner import opportunity
from wearline.analyses.opportunity.result import OpportunityResult

__all__ = ["OpportunityResult", "opportunity"]
