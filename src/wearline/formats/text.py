"""Files to bytes, and bytes to text, however they were saved."""

from __future__ import annotations

import codecs
import re
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from wearline.errors import InputError, LimitError, Problem, did_you_mean

MOST_BYTES = 256 * 2**20

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_SIGNATURES = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an old Office document",
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_WESTERN = "cp1252"
_OTHER_CODE_PAGES = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "cp850", "cp866", "mac_roman"),
)
_BLOCK_BYTES = 2**20
_SAMPLE_BYTES = 2**16
_CONTROL_CHARACTERS = "".join(map(chr, (*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20))))
# What another code page looks like when read as the Western one: words of nothing but accented
# letters, and signs or rare letters inside words.
_NOT_WESTERN = r"[À-ÖØ-öø-ÿ]{4}|[^\W\d_][‚ƒ„†‡ˆ‰‹“”˜›¡¢£¤¥¦§¨©ª¬¯±³¶¸¹¼½¾¿Ÿ][^\W\d_]|[a-z][ŠŽŒ]"


class Decoded(NamedTuple):
    """Text, with the encoding that it was read in."""

    text: str
    encoding: str
    guessed: bool
    """Nothing in the file said which code page it is in, so letters outside ASCII may be wrong."""


def read_bytes(path: Path) -> bytes:
    """All of a file, up to `MOST_BYTES`."""
    if path.is_dir():
        raise InputError(Problem("This is a folder, not a file.", "Name a file inside it.", file=str(path)))
    try:
        # The size is asked first to refuse quickly, and again because a pipe has none.
        if path.stat().st_size <= MOST_BYTES:
            with path.open("rb") as file:
                blocks = iter(lambda: file.read(_BLOCK_BYTES), b"")
                data = b"".join(islice(blocks, MOST_BYTES // _BLOCK_BYTES + 1))
            if len(data) <= MOST_BYTES:
                return data
    except (OSError, ValueError) as error:
        raise InputError(_unreadable(path, error)) from None
    cause = f"The file is larger than the limit of {MOST_BYTES // 2**20} MB."
    raise LimitError(Problem(cause, "Split it, or leave out what is not needed.", file=str(path)))


def read_text(path: Path) -> str:
    """A text file in any usual encoding, with every line ending in ``\\n``."""
    return decode(read_bytes(path), str(path)).text


def decode(data: bytes, file: str, encoding: str | None = None) -> Decoded:
    """Bytes as text. A byte-order mark decides, then `encoding`, then what the bytes look like."""
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(Problem(f"This is {kind}, not text.", "Save it as plain text.", file=file))
    for mark, marked in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            data, encoding = data.removeprefix(mark), marked
            break
    encoding = encoding or _unmarked_unicode(data)
    guessed = encoding is None
    encoding = encoding or _code_page(data)
    text = _decode_as(data, encoding, file)
    # Some tools write the mark twice; old ones pad the end, or close it with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    _refuse_binary(text, file)
    return Decoded(text, encoding, guessed)


def _unreadable(path: Path, error: Exception) -> Problem:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        try:
            neighbours = [entry.name for entry in islice(path.parent.iterdir(), 2000)]
        except OSError:
            neighbours = []
        remedy = did_you_mean(path.name, neighbours, "Check its name and folder.")
        return Problem("There is no such file.", remedy, file=str(path))
    if isinstance(error, PermissionError):
        remedy = "Check its permissions, and close any program that has it locked."
        return Problem("There is no permission to read this file.", remedy, file=str(path))
    reason = getattr(error, "strerror", None) or error
    return Problem(f"The file cannot be read: {reason}.", "Check its name and folder.", file=str(path))


def _unmarked_unicode(data: bytes) -> str | None:
    """UTF-16 shows itself by the zero half of each ASCII character, and UTF-8 by being valid."""
    start = data[:_SAMPLE_BYTES].rstrip(b"\x00")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    if data.isascii():
        return "utf-8"
    # A few bad bytes among good sequences are damage, which a code page would spread over the whole text.
    text = data.decode("utf-8", errors="ignore")
    bad, good = len(data) - len(text.encode("utf-8")), len(text) - len(text.encode("ascii", errors="ignore"))
    return "utf-8" if good >= 2 * bad else None


def _code_page(data: bytes) -> str:
    """The Western code page where it reads well, since detectors stray on a few accented letters."""
    telling = (line[:1000] for line in data.splitlines() if not line.isascii())
    sample = b"\n".join(islice(telling, 200))
    western = sample.decode(_WESTERN, errors="replace")
    if "\ufffd" not in western and not re.search(_NOT_WESTERN, western):
        return _WESTERN
    from charset_normalizer import from_bytes

    matches = list(from_bytes(sample, cp_isolation=[_WESTERN, *_OTHER_CODE_PAGES]))
    # Almost any bytes pass for half-width katakana, which few people write.
    likely = [match for match in matches if not re.search("[\uff61-\uff9f]", str(match))] or matches
    return likely[0].encoding if likely else _WESTERN


def _decode_as(data: bytes, encoding: str, file: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding, errors="replace")
        _refuse_binary(before, file)
        cause = f"The text is damaged here, or is not in the encoding {encoding}."
        line = before.count("\n") + 1
        raise InputError(Problem(cause, "Save the file as UTF-8.", file=file, line=line)) from None
    except (LookupError, ValueError):
        remedy = "Give one such as utf-8, utf-16, cp1252 or cp1251."
        raise InputError(Problem(f"There is no text encoding '{encoding}'.", remedy, file=file)) from None


def _refuse_binary(text: str, file: str) -> None:
    found = [place for character in _CONTROL_CHARACTERS if (place := text.find(character)) >= 0]
    if found:
        cause = f"This is not plain text: it holds the control character {ord(text[min(found)]):#04x}."
        remedy = "Check that it is the right file, and save it as UTF-8 text."
        raise InputError(Problem(cause, remedy, file=file, line=text.count("\n", 0, min(found)) + 1))
