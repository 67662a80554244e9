"""The stochastic layer: parameters, arithmetic, built-ins as lives, and random deviates at their mean."""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

from wearline.errors import did_you_mean, listing
from wearline.formats.openpsa.definitions import Definition, Definitions, Scope
from wearline.formats.openpsa.elements import BadElementError, Element, attribute, only_content, truth
from wearline.formats.openpsa.terms import Term, called, computed, failure_probability, joined, negated
from wearline.model.graphs import find_cycle, postorder
from wearline.model.unavailabilities import DEFAULT_MISSION_TIME, MISSION_TIME

_ONE, _TWO = Term(1.0), Term(2.0)
_TIME = Term(DEFAULT_MISSION_TIME, MISSION_TIME, timed=True, slope=_ONE)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^"}
_FUNCTIONS = ("exp", "log", "log10", "sqrt")
_UNARY = ("acos", "asin", "atan", "cos", "cosh", "sin", "sinh", "tan", "tanh", "ceil", "floor")
_COMPARISONS = {"eq": "eq", "df": "ne", "lt": "lt", "gt": "gt", "leq": "le", "geq": "ge"}


def _histogram_mean(start: float, *bins: float) -> float:
    """Bins are upper bounds and weights in turn."""
    bounds, weights = (start, *bins[::2]), bins[1::2]
    if any(weight < 0 for weight in weights) or sorted(set(bounds)) != list(bounds):
        return math.nan
    return sum(w * (low + high) / 2 for w, low, high in zip(weights, bounds, bounds[1:], strict=False)) / sum(
        weights
    )


def _switch(*values: float) -> float:
    """Conditions and values in turn, and last the default."""
    return next((value for holds, value in zip(values[::2], values[1::2], strict=False) if holds), values[-1])


_BY_VALUE: dict[str, Callable[..., Any]] = {
    **{name: getattr(math, name) for name in _UNARY},
    **{name: getattr(operator, ours) for name, ours in _COMPARISONS.items()},
    "abs": abs,
    "mod": math.fmod,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "ite": _switch,
    "switch": _switch,
    "histogram": _histogram_mean,
}
"""What the model's formulas cannot spell, and so is worked out once, here."""
_ARITY: dict[str, tuple[int, ...]] = {
    **dict.fromkeys(("float", "int", "bool", "pi", "parameter", "system-mission-time"), (0,)),
    **dict.fromkeys((*_UNARY, *_FUNCTIONS, "neg", "abs", "not"), (1,)),
    **dict.fromkeys((*_COMPARISONS, "pow", "mod", "case", "bin", "exponential"), (2,)),
    **{f"{name}-deviate": (2,) for name in ("uniform", "normal", "gamma", "beta")},
    **dict.fromkeys(
        ("add", "sub", "mul", "div", "min", "max", "mean", "and", "or", "switch", "histogram"), ()
    ),
    "lognormal-deviate": (2, 3),
    "ite": (3,),
    "GLM": (4,),
    "Weibull": (4,),
    "periodic-test": (4, 5, 11),
}
"""The numbers of arguments allowed; none listed means one or more."""
PERIODIC_KEYS = {
    4: ("rate", "interval", "first_test"),
    5: ("rate", "repair_rate", "interval", "first_test"),
    11: (
        *("rate", "rate_in_test", "repair_rate", "interval", "first_test"),
        *("failure_at_test", "test_duration", "available_in_test", "detection", "bad_restart"),
    ),
}
"""By the number of arguments, of which the time is the last."""
_UNREAD = ("extern-function", "test-initiating-event", "test-functional-event")
_OTHER_UNITS = ("years", "years-1", "fit")


class ExpressionReader:
    def __init__(self, definitions: Definitions, others: list[tuple[Element, Scope]]) -> None:
        """`others` are the elements outside parameters that hold expressions."""
        self.definitions = definitions
        self.parameters: dict[str, float | str] = {}
        """Those that the model keeps, by their names there."""
        self.deviates: list[tuple[Element, str]] = []
        self._terms: dict[str, Term] = {}
        self._read_parameters(others)

    def term(self, expression: Element, scope: Scope) -> Term:
        terms: dict[Element, list[Term]] = {}
        for element in reversed(list(expression.iter())):
            _check_shape(element)
            arguments = [term for child in element for term in terms.pop(child)]
            terms[element] = (
                arguments if element.tag in ("case", "bin") else [self._one(element, arguments, scope)]
            )
        (term,) = terms[expression]
        if not term.timed and term.text is None and not math.isfinite(term.value):
            remedy = "Look for a division by zero, or an argument out of range."
            raise BadElementError(expression, f"<{expression.tag}> has no finite value.", remedy)
        return term

    def _read_parameters(self, others: list[tuple[Element, Scope]]) -> None:
        defined = self.definitions.parameters.defined
        uses = {name: list(self._used(each.element, each.scope)) for name, each in defined.items()}
        if cycle := find_cycle(uses):
            with self.definitions.checking(defined[cycle[0]].scope.file):
                cause = f"The parameters form a cycle: {' -> '.join(cycle[:20])}."
                raise BadElementError(defined[cycle[0]].element, cause, "Give one of them a number.")
        holders = [*others, *((each.element, each.scope) for each in defined.values())] if defined else []
        by_value = (
            name
            for holder, scope in holders
            for element in holder.iter(*_BY_VALUE, "periodic-test")
            for name in self._used_by_value(element, scope)
        )
        # Were these kept, --set and sensitivity would miss the uses that are worked out here.
        folded = set(postorder(uses, by_value))
        for name in postorder(uses, uses):
            with self.definitions.checking(defined[name].scope.file):
                self._read_parameter(defined[name], name in folded)

    def _used_by_value(self, element: Element, scope: Scope) -> Iterator[str]:
        if element.tag in _BY_VALUE:
            yield from self._used(element, scope)
        elif len(element) == max(PERIODIC_KEYS):
            yield from self._used(element[PERIODIC_KEYS[len(element)].index("available_in_test")], scope)

    def _used(self, holder: Element, scope: Scope) -> Iterator[str]:
        for reference in holder.iter("parameter"):
            try:
                yield self.definitions.parameters.find(reference, scope, "parameter").name
            except BadElementError:
                return  # It is reported when its expression is read.

    def _read_parameter(self, parameter: Definition, folded: bool) -> None:
        _, name, element, scope = parameter
        self._check_unit(element, scope)
        term = self.term(only_content(element, "expression"), scope)
        if not term.timed and not folded:
            ours = re.sub(r"\W", "_", re.sub(r"^(?=\d)", "_", name))
            taken = self.definitions.parameters.defined
            while ours in self.parameters or ours == MISSION_TIME or (ours != name and ours in taken):
                ours += "_"
            self.parameters[ours], term = term.data, Term(term.value, ours)
            self.definitions.place(("parameters", ours), element, scope.file)
        self._terms[name] = term

    def _check_unit(self, element: Element, scope: Scope) -> None:
        if (unit := element.get("unit")) in _OTHER_UNITS:
            cause = f"'{element.get('name', element.tag)}' is in {unit}, and units are not converted."
            self.definitions.warn(
                element, scope.file, cause, "Check that all rates and times share one unit."
            )

    def _one(self, element: Element, arguments: list[Term], scope: Scope) -> Term:
        tag = element.tag
        if not arguments:
            return self._atom(element, scope)
        if tag.endswith("-deviate") or tag == "histogram":
            self.deviates.append((element, scope.file))
        if tag in _SIGNS:
            return _chained(_SIGNS[tag], arguments)
        if tag in _BY_VALUE:
            values = [term.value for term in arguments]
            undefined = any(map(math.isnan, values)) and tag not in ("ite", "switch")
            value = math.nan if undefined else computed(_BY_VALUE[tag], *values)
            return Term(value, timed=any(term.timed for term in arguments))
        if tag in _FUNCTIONS:
            return called(tag, arguments[0])
        if tag == "neg":
            return negated(arguments[0])
        if tag == "mean" or tag.endswith("-deviate"):
            return _mean(tag, arguments)
        return _built_in(element, arguments[:-1], arguments[-1])

    def _atom(self, element: Element, scope: Scope) -> Term:
        if element.tag == "parameter":
            # A parameter that is bad has been reported, and its uses need not be.
            return self._terms.get(self.definitions.parameters.find(element, scope, "parameter").name, _ONE)
        if element.tag == "system-mission-time":
            self._check_unit(element, scope)
            return _TIME
        if element.tag in ("pi", "bool"):
            return Term(math.pi if element.tag == "pi" else float(truth(element)))
        text = attribute(element, "value")
        if not _NUMBER.fullmatch(text):
            remedy = "Write it like 0.5 or 1e-4, with a point for decimals."
            raise BadElementError(element, f"'{text[:80]}' is not a finite number.", remedy)
        return Term(float(text))


def _check_shape(element: Element) -> None:
    tag, parent = element.tag, element.getparent()
    if tag in _UNREAD:
        cause = f"<{tag}> '{element.get('name', '')}' is not supported."
        raise BadElementError(element, cause, "Give its value as a number.")
    if tag not in _ARITY:
        remedy = did_you_mean(tag, _ARITY, 'Write a number as <float value="0.01"/>.')
        raise BadElementError(element, f"<{tag[:80]}> is not an expression.", remedy)
    if len(element) not in _ARITY[tag] and (_ARITY[tag] or not len(element)):
        allowed = listing([str(count) for count in _ARITY[tag]], "or") or "one or more"
        raise BadElementError(element, f"<{tag}> has {len(element)} arguments.", f"It takes {allowed}.")
    is_case = parent.tag == "switch" and element.getnext() is not None
    is_bin = parent.tag == "histogram" and element.getprevious() is not None
    if (tag == "case") != is_case or (tag == "bin") != is_bin:
        remedy = "A switch is cases and then a default; a histogram is a lower bound and then bins."
        raise BadElementError(element, f"<{tag}> does not belong at this place in <{parent.tag}>.", remedy)


def _chained(sign: str, arguments: list[Term]) -> Term:
    return reduce(lambda left, right: joined(left, sign, right), arguments)


def _mean(tag: str, arguments: list[Term]) -> Term:
    first, second = arguments[0], arguments[-1]
    if tag in ("mean", "uniform-deviate"):
        return joined(_chained("+", arguments), "/", Term(float(len(arguments))))
    if tag == "gamma-deviate":
        return joined(first, "*", second)
    if tag == "beta-deviate":
        return joined(first, "/", joined(first, "+", second))
    if tag == "lognormal-deviate" and len(arguments) == 2:  # The mean and deviation of its logarithm.
        return called("exp", joined(first, "+", joined(joined(second, "^", _TWO), "/", _TWO)))
    return first


def _built_in(element: Element, given: list[Term], time: Term) -> Term:
    """Its value as arithmetic, if it has one, and its life, if the time is the mission time or a multiple."""
    pace = time.slope if not any(term.timed for term in given) else None
    unspelt, life = Term(math.nan, timed=True), None
    if element.tag == "exponential":
        term = failure_probability(joined(given[0], "*", time))
        life = pace and {"exponential": {"rate": joined(given[0], "*", pace).data}}
    elif element.tag == "Weibull":
        scale, shape, shift = given
        age = time if shift == Term(0.0) else _positive_part(joined(time, "-", shift))
        term = failure_probability(joined(joined(age, "/", scale), "^", shape))
        if pace:
            scale, shift = (each if pace == _ONE else joined(each, "/", pace) for each in (scale, shift))
            location = {"location": shift.data} if shift.data else {}
            life = {"weibull": {"scale": scale.data, "shape": shape.data, **location}}
    elif element.tag == "GLM":
        term = _glm(given[0], given[1], given[2], time)
        rates = [joined(rate, "*", pace).data for rate in given[1:]] if pace else []
        life = pace and {"glm": {"probability": given[0].data, "rate": rates[0], "repair_rate": rates[1]}}
    else:
        term, fields = unspelt, dict(zip(PERIODIC_KEYS[len(given) + 1], given, strict=True))
        data = {
            key: bool(each.value) if key == "available_in_test" else each.data for key, each in fields.items()
        }
        life = {"periodic_test": data} if pace == _ONE else None
        if len(given) == 3 and not time.timed and not any(each.text for each in (*given[1:], time)):
            term = failure_probability(
                joined(given[0], "*", _since_test(*(t.value for t in (*given[1:], time))))
            )
    return term._replace(life=life, slope=None, decay=None)


def _positive_part(term: Term) -> Term:
    if term.text is None:
        return term._replace(value=max(term.value, 0.0), slope=None)
    return joined(joined(term, "+", called("sqrt", joined(term, "^", _TWO))), "/", _TWO)


def _glm(on_demand: Term, rate: Term, repair_rate: Term, time: Term) -> Term:
    total = joined(rate, "+", repair_rate)
    if total == Term(0.0):
        return on_demand
    moved = failure_probability(joined(total, "*", time))
    return joined(on_demand, "+", joined(joined(joined(rate, "/", total), "-", on_demand), "*", moved))


def _since_test(interval: float, first_test: float, time: float) -> Term:
    return Term(time if time <= first_test else computed(math.fmod, time - first_test, interval) or interval)
