"""Writes the model's numbers as Open-PSA expressions, keeping their formulas."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable

from lxml.builder import E  # type: ignore[import-not-found]

from wearline.formats.openpsa.elements import Element
from wearline.formats.translation import numeral
from wearline.model.formula import Formula
from wearline.model.unavailabilities import MISSION_TIME

_WORD = re.compile(r"(?P<number>[0-9.][0-9_.]*(?:[eE][-+]?[0-9]+)?)|[^\W\d]\w*")
_OPERATIONS = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}


def expression(value: float, parameter: Callable[[str], str]) -> Element:
    """`parameter` gives the name that a parameter has in the file."""
    if not isinstance(value, Formula):
        return _number(value)
    words: list[re.Match[str]] = []

    def stand_in(word: re.Match[str]) -> str:
        words.append(word)
        return f"w{len(words) - 1}"

    # Python's parser has the same precedence, but other ideas of what a name or a number is. Nothing is run.
    tree = ast.parse(" ".join(_WORD.sub(stand_in, value.text).replace("^", "**").split()), mode="eval")
    made: dict[ast.AST, Element] = {}
    for node in reversed(list(ast.walk(tree))):
        match node:
            case ast.Name():
                made[node] = _atom(words[int(node.id[1:])], parameter)
            case ast.UnaryOp():
                made[node] = (
                    E.neg(made[node.operand]) if isinstance(node.op, ast.USub) else made[node.operand]
                )
            case ast.BinOp():
                made[node] = _operation(_OPERATIONS[type(node.op)], made[node.left], made[node.right])
            case ast.Call(func=ast.Name() as function):
                made[node] = _call(words[int(function.id[1:])][0], made[node.args[0]])
    return made[tree.body]


def _number(value: float) -> Element:
    return E.float(value=numeral(value))


def _atom(word: re.Match[str], parameter: Callable[[str], str]) -> Element:
    if word["number"]:
        return _number(float(word[0]))
    return E("system-mission-time") if word[0] == MISSION_TIME else E.parameter(name=parameter(word[0]))


def _operation(tag: str, left: Element, right: Element) -> Element:
    if left.tag == tag != "pow":  # These take any number of arguments, from the left.
        left.append(right)
        return left
    return E(tag, left, right)


def _call(function: str, argument: Element) -> Element:
    if function == "expm1":
        return E.sub(E.exp(argument), _number(1))
    return E("log" if function == "ln" else function, argument)
