"""What every writer returns: the text, and all in which it falls short of the model."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from wearline.errors import KeyPath, Problem, listing
from wearline.model.components import Component
from wearline.model.lives import Gamma, Lognormal, Stages, Weibull
from wearline.model.system import Model

NOT_READ = ("not read",)
"""The path of a reader's warning about a part of its file that is not in the model."""

_TREE_SECTIONS = (
    *("format", "name", "time_unit", "currency", "parameters"),
    *("components", "house_events", "gates", "top", "common_cause"),
)


@dataclass
class Translation:
    """`format` is the target's name, as messages have it."""

    format: str
    text: str = ""
    obstacles: list[Problem] = field(default_factory=list)
    """The file would be a different fault tree, so it is never written."""
    losses: list[Problem] = field(default_factory=list)
    """Parts of the model that the file would lack. The user may accept them."""
    notes: list[Problem] = field(default_factory=list)
    """Changes of form, which leave the numbers as they are."""

    def cannot(
        self, what: str, names: list[str], section: str, remedy: str = "Keep the model in YAML."
    ) -> None:
        """An obstacle, if any of the entries of `section` have `what`."""
        if names:
            cause = f"{self.format} cannot express {what}: {listing(names, most=4)}."
            self.obstacles.append(Problem(cause, remedy, (section, names[0])))

    def lose(self, what: str, path: KeyPath) -> None:
        self.losses.append(Problem(f"{self.format} has no place for {what}.", path=path))

    def note(self, cause: str, names: Collection[str], section: str) -> None:
        """A note, if there are `names`, which are put in for {}."""
        if names:
            self.notes.append(
                Problem(cause.format(listing(list(names), most=4)), path=(section, next(iter(names))))
            )

    def leave_all_but_the_tree(self, model: Model, kept: Collection[str]) -> None:
        """Account for the other sections, and for the keys of components besides label, life and `kept`."""
        if model.markov:
            self.obstacles.append(
                Problem(f"{self.format} cannot express a Markov chain.", "Keep it in YAML.", ("markov",))
            )
        blank = Model.model_construct()
        for section in Model.model_fields:
            if section not in _TREE_SECTIONS and getattr(model, section) != getattr(blank, section):
                self.lose(f"the section '{section}'", (section,))
        for key, declared in Component.model_fields.items():
            names = [
                name for name, each in model.components.items() if getattr(each, key) != declared.default
            ]
            if key in ("label", "life", *kept) or not names:
                continue
            if key in ("age", "load_sharing"):
                self.cannot(
                    f"'{key}'", [n for n in names if key != "age" or _ages(model.components[n])], "components"
                )
            if key == "dormancy":
                self.note(
                    "The dormancy of {} is left out: with no spare gate it has no effect.",
                    names,
                    "components",
                )
            else:
                self.lose(f"the '{key}' of {listing(names, most=4)}", ("components", names[0], key))


def _ages(component: Component) -> bool:
    return isinstance(component.life, Weibull | Lognormal | Gamma | Stages)


class Renamer:
    """Gives each name a distinct spelling that a format allows. Names that it allows already stay."""

    def __init__(self, names: Iterable[str], allowed: Callable[[str], str]) -> None:
        self._allowed = allowed
        spellings = {name: allowed(name) for name in names}
        self._taken = {name for name, spelling in spellings.items() if spelling == name}
        self.changed = {name: self.fresh(name) for name, spelling in spellings.items() if spelling != name}

    def __call__(self, name: str) -> str:
        return self.changed.get(name, name)

    def fresh(self, wish: str) -> str:
        """A name like `wish` that nothing has."""
        name = stem = self._allowed(wish)[:190].rstrip("-")
        number = 1
        while name in self._taken:
            number += 1
            name = f"{stem}_{number}"
        self._taken.add(name)
        return name


def numeral(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")
