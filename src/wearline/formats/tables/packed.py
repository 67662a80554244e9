"""A long column of text, kept compactly."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, chain, islice
from typing import overload


class PackedCells(Sequence[str]):
    """Cells in blocks of text, a line each, and unpacked a block at a time.

    A million separate strings would take several times the memory, and outgrow the processor's cache.
    """

    def __init__(self, blocks: list[str]) -> None:
        self._blocks = blocks
        self._starts = [0, *accumulate(block.count("\n") + 1 for block in blocks)]
        self._open: tuple[int, list[str]] = (-1, [])

    def __len__(self) -> int:
        return self._starts[-1]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split("\n") for block in self._blocks)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...

    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        rows = range(len(self))[index]
        if isinstance(rows, int):
            block, place = self._find(rows)
            return self._cells(block)[place]
        if rows and rows.step == 1 and rows.stop == len(self):
            block, place = self._find(rows.start)
            return PackedCells(["\n".join(self._cells(block)[place:]), *self._blocks[block + 1 :]])
        return list(islice(self, rows.start, rows.stop, rows.step)) if rows.step > 0 else list(self)[index]

    def _find(self, row: int) -> tuple[int, int]:
        block = bisect_right(self._starts, row) - 1
        return block, row - self._starts[block]

    def _cells(self, block: int) -> list[str]:
        if self._open[0] != block:
            self._open = block, self._blocks[block].split("\n")
        return self._open[1]
