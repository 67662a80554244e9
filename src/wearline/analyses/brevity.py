"""The report asks many questions in one go, so by default each simulates less than when asked alone."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

BRIEF_SHARE = 1 / 8
"""Intervals are then up to about three times as wide."""

_share: ContextVar[float] = ContextVar("share", default=1.0)


def usual_work(work: float, least: float = 0.0) -> float:
    """A default number of events or lifetimes, which `briefly` cuts, though not below `least`."""
    return max(work * _share.get(), min(work, least))


@contextmanager
def briefly() -> Iterator[None]:
    token = _share.set(BRIEF_SHARE)
    try:
        yield
    finally:
        _share.reset(token)
