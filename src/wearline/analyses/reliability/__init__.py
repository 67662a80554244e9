"""How likely is failure by time t?"""

from wearline.analyses.reliability.question import reliability
from wearline.analyses.reliability.result import ReliabilityResult

__all__ = ["ReliabilityResult", "reliability"]
