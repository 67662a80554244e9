"""How often do we service, within the risk limits? After Xu and others (2013), by Bayesian inference."""

from wearline.analyses.interval.question import interval
from wearline.analyses.interval.result import IntervalResult

__all__ = ["IntervalResult", "interval"]
