"""How much uptime and profit, with repair?"""

from wearline.analyses.availability.question import availability
from wearline.analyses.availability.result import AvailabilityResult

__all__ = ["AvailabilityResult", "availability"]
