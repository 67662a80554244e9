"""Numbers in words and tables: with units, and with digits only as far as they are significant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wearline.model.system import Model

MISSING = "n/a"
MARGINS = "± is a 95% confidence interval."
_UNITS_WITH_PLURALS = ("second", "minute", "hour", "day", "week", "month", "year", "cycle", "mission")


def significant(value: float | None, digits: int = 4) -> str:
    """1,234,568 and 0.01235, or 1.235e-07 where plain decimals would be hard to read."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "infinite" if value > 0 else "-infinite"
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e12:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return f"{_trimmed(mantissa)}e{exponent}"
    return _trimmed(f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}")


def _trimmed(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def count(value: float) -> str:
    return f"{round(value):,}"


def probability(value: float | None, digits: int = 4) -> str:
    """Near 1 it shows the digits that tell it from 1."""
    if value is not None and 0.9 < value < 1:
        digits = min(15, digits - 2 - math.floor(math.log10(1 - value)))
    return significant(value, digits)


def percent(share: float | None, digits: int = 3) -> str:
    """Near 100% it shows the digits that tell it from 100%."""
    if share is None or math.isnan(share):
        return MISSING
    if 0.99 < share < 1:
        digits = min(15, max(digits, 1 - math.floor(math.log10(1 - share))))
    return f"{significant(100 * share, digits)}%"


def margin_of(standard_error: float | None) -> float:
    """Half of a 95% confidence interval, which is what ± stands for everywhere."""
    return 1.96 * (standard_error or 0.0)


def within(value: float | None, margin: float | None) -> str:
    """A simulated value, rounded where the second digit of its margin of error stands."""
    if value is None or not margin or not math.isfinite(margin) or not math.isfinite(value):
        return significant(value)
    places = 1 - math.floor(math.log10(margin))
    if places > 8 or abs(value) >= 1e12:
        return significant(value, min(12, max(1, places + 1 + math.floor(math.log10(abs(value) or margin)))))
    return f"{round(value, places) + 0.0:,.{max(places, 0)}f}"


def about(value: float | None, margin: float | None) -> str:
    """A simulated value that stands without its margin, rounded where the first digit of that stands."""
    return within(value, margin and 10 * margin)


def plus_minus(value: float | None, margin: float | None) -> str:
    shown = within(value, margin)
    return f"{shown} ± {within(margin, margin)}" if margin and math.isfinite(margin) else shown


def estimate(value: float | None, standard_error: float | None) -> str:
    return plus_minus(value, margin_of(standard_error))


def estimated_percent(share: float, standard_error: float | None) -> str:
    return f"{estimate(100 * share, 100 * standard_error)}%" if standard_error else percent(share)


def span(low: float | None, high: float | None) -> str:
    """A confidence interval, rounded to its own width."""
    if low is None or high is None:
        return MISSING
    margin = (high - low) / 2
    return f"{within(low, margin)} to {within(high, margin)}"


def counted(number: float, noun: str, plural: str = "") -> str:
    return f"{count(number)} {noun if number == 1 else plural or noun + 's'}"


@dataclass(frozen=True)
class Units:
    """The model's labels for time and money, either of which it may lack."""

    time_unit: str = ""
    currency: str = ""

    @classmethod
    def of(cls, model: Model | None) -> Units:
        return cls(model.time_unit or "", model.currency or "") if model else cls()

    def time(self, value: float | str | None) -> str:
        plural = self.time_unit in _UNITS_WITH_PLURALS and value not in (1, "1")
        return _labelled(value, self.time_unit + "s" * plural)

    def money(self, value: float | str | None) -> str:
        return _labelled(value, self.currency)

    def in_time(self, heading: str) -> str:
        """A heading with its unit, such as "Lost time (h)"."""
        return f"{heading} ({self.time_unit})" if self.time_unit else heading

    def in_money(self, heading: str) -> str:
        return f"{heading} ({self.currency})" if self.currency else heading

    @property
    def per_time(self) -> str:
        return f"per {self.time_unit or 'time unit'}"

    def in_money_rate(self, heading: str) -> str:
        return f"{heading} ({f'{self.currency} {self.per_time}'.strip()})"


def _labelled(value: float | str | None, unit: str) -> str:
    text = value if isinstance(value, str) else significant(value)
    return text if text in (MISSING, "infinite") else f"{text} {unit}".rstrip()
