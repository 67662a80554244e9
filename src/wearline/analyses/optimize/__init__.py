"""What is the best strategy for this money?"""

from wearline.analyses.optimize.question import optimize
from wearline.analyses.optimize.result import OptimizeResult

__all__ = ["OptimizeResult", "optimize"]
