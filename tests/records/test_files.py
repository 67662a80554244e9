"""Reading text in any encoding, and writing files whole. Python's codecs and openpyxl are the oracles."""

import csv
import math
from pathlib import Path

import pytest

from tests.records.samples import saved
from wearline.errors import InputError, LimitError
from wearline.formats import text
from wearline.formats.output import check_writable, write_whole
from wearline.formats.table_writer import write_tables
from wearline.formats.text import decode, read_bytes, read_text

WESTERN = "name: Kühlpumpe, 5 €, crème\nx: 1\n"


@pytest.mark.parametrize(
    ("content", "encoding"),
    [
        *(
            (WESTERN, name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
        ),
        ("name: Насос охлаждения\n", "cp1251"),
        ("name: Łożysko główne pompy\n", "cp1250"),
        ("name: 冷却ポンプ\n", "cp932"),
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, content, encoding, line_end):
    data = content.replace("\n", line_end).encode(encoding)
    assert read_text(saved(tmp_path, data)) == content
    assert decode(data, "file").guessed == encoding.startswith("cp")


def test_a_stray_byte_in_utf_8_is_named_by_its_line():
    with pytest.raises(InputError, match=r"file:3: .*UTF-8"):
        decode("Kühler\nLüfter\nV".encode() + b"\xe9rin\n", "file")


@pytest.mark.parametrize(
    "data", [bytes(range(256)), b"\x89PNG\r\n", b"%PDF-1.7", b"a,b\n\x00\x01\x02 some more text"]
)
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match=r"not (plain )?text"):
        decode(data, "file")


def test_files_that_cannot_be_read(tmp_path, monkeypatch):
    path = saved(tmp_path, "x" * 100, "pumps.csv")
    with pytest.raises(InputError, match=r"no such file\. Did you mean 'pumps\.csv'"):
        read_bytes(tmp_path / "pump.csv")
    with pytest.raises(InputError, match="folder"):
        read_bytes(tmp_path)
    monkeypatch.setattr(text, "MOST_BYTES", 99)
    with pytest.raises(LimitError, match="limit"):
        read_bytes(path)


def test_output_never_replaces_an_input_under_any_name(tmp_path):
    source = saved(tmp_path, "kept")
    (tmp_path / "inner").mkdir()
    for attempt in (check_writable, lambda path, inputs: write_whole(path, "new", inputs=inputs)):
        with pytest.raises(InputError, match="is an input"):
            attempt(tmp_path / "inner" / ".." / source.name, inputs=[source])
    assert source.read_text() == "kept"


@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_write_that_fails_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, fault):
    def fail(*arguments):
        raise fault

    path = saved(tmp_path, "old")
    monkeypatch.setattr(Path, "replace", fail)
    with pytest.raises((InputError, KeyboardInterrupt)):
        write_whole(path, "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_output_needs_its_folder(tmp_path):
    with pytest.raises(InputError, match="no folder"):
        check_writable(tmp_path / "absent" / "out.csv")


NAMES = ["=1+1", "+pump", "-valve", "@fan", "{=SUM(A1)}", "http://example.org"]
ROWS = [[name, value] for name, value in zip(NAMES, [-2.5, 0.1 + 0.2, math.inf, None, 7, True], strict=True)]


def test_names_stay_text_in_a_workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl", reason="reads the workbook independently")
    write_tables(tmp_path / "out.xlsx", [("Cost / year: [all]", ["=Name", "Value"], ROWS)] * 2)
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    assert book.sheetnames == ["Cost year all", "Cost year all 2"]
    assert [(cell.value, cell.data_type) for cell in book.active["A"]] == [
        (name, "s") for name in ["=Name", *NAMES]
    ]
    assert [cell.value for cell in book.active["B"][1:]] == [-2.5, pytest.approx(0.3), "inf", None, 7, "yes"]


def test_names_stay_text_in_csv_and_numbers_stay_numbers(tmp_path):
    write_tables(tmp_path / "out.csv", [("Cost", ["Name", "Value"], ROWS)])
    rows = list(csv.reader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [row[0] for row in rows[1:]] == ["'=1+1", "'+pump", "'-valve", "'@fan", *NAMES[4:]]
    assert [row[1] for row in rows[1:]] == ["-2.5", "0.30000000000000004", "inf", "", "7", "yes"]
