"""What the facade ties together when `wearline` is imported. Nothing here is heavy: `--help` runs it."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import Any

from wearline.analyses.presentation import Presentable
from wearline.api import notebook


class _ReportPackage(ModuleType):
    """`wearline.report` names both a layer and a function, so the layer's package can be called."""

    @property
    def __wrapped__(self) -> Callable[..., Any]:
        """The function, where `inspect.signature` and editors look for it."""
        from wearline.api.report import report

        return report

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.__wrapped__(*arguments, **options)


def wire() -> None:
    Presentable._presenter = notebook
    import_module("wearline.report").__class__ = _ReportPackage
