"""Which parameter moves the answer?"""

from wearline.analyses.sensitivity.question import sensitivity
from wearline.analyses.sensitivity.result import SensitivityResult

__all__ = ["SensitivityResult", "sensitivity"]
