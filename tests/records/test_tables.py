"""A table as people save it gives what the clean one gives, or a message that names the cause."""

import datetime
import itertools
import zipfile

import pytest
import xlsxwriter

import wearline
from tests.records.samples import fit_text, saved
from wearline.errors import InputError, LimitError
from wearline.formats.tables.dates import date_text, readings
from wearline.formats.tables.numerals import written
from wearline.formats.tables.packed import PackedCells

CLEAN = "hours,status,count\n1234.5,F,1\n820,F,2\n2500.25,S,1200\n96,F,1\n"
EXPOSURE = 1234.5 + 2 * 820 + 1200 * 2500.25 + 96
EUROPEAN = "hours;status;count\n1.234,5;F;1\n820;F;2\n2.500,25;S;1.200\n96;F;1\n"
HEADING, BODY = CLEAN.split("\n", 1)

SAVED = {
    "utf-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "code page": f"Prüfstand\n{CLEAN}".encode("cp1252"),
    "decimal commas and thousands points": EUROPEAN,
    "no-break spaces": EUROPEAN.replace(".", "\u00a0"),
    "swiss apostrophes": EUROPEAN.replace(".", "'").replace(",", "."),
    "thousands commas": 'hours,status,count\n"1,234.5",F,1\n820,F,2\n"2,500.25",S,"1,200"\n96,F,1\n',
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "case and spaces": f" HOURS , Status ,COUNT \n{BODY.replace(',', ' , ').lower()}",
    "quotes": "\n".join(", ".join(f'"{cell}" ' for cell in line.split(",")) for line in CLEAN.split()),
    "titles": f"Failure report,,\nExported,2024-01-31\nUnit,hours\n\n{CLEAN}",
    "empty rows and columns": "".join(f",{line},\n,,,,\n \n" for line in CLEAN.split()),
    "units row": f"age,status,count\n(h),,\n{BODY}",
    "units in cells": "age,status,count\n1234.5 h,F,1\n820h,F,2\n2500.25 hrs,S,1200\n4 days,F,1\n",
    "headings again": CLEAN.replace("96,", f"{HEADING}\n96,"),
    "total": f"{CLEAN}Total,,1204\n",
    "remarks": f"# made up\n{CLEAN}# end\n",
    "text with a line break": CLEAN.replace("count", "count,note").replace("F,2", 'F,2,"one\ntwo, three"'),
    "pandas index": "".join(f"{number or ''},{line}\n" for number, line in enumerate(CLEAN.split())),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_saved_file_gives_the_rate_of_the_clean_one(tmp_path, content):
    result = fit_text(tmp_path, content, life="exponential")
    assert result.fits["exponential"].parameters["rate"] == pytest.approx(4 / EXPOSURE, rel=1e-9)
    assert (result.reading.rows, result.counts["units"], result.time_unit) == (4, 1204, "h")


@pytest.mark.parametrize("ending", ["", ",\nTotal,0\n"])
def test_a_long_table_keeps_every_row_and_its_line(tmp_path, ending):
    text = "hours,failed\n" + "".join(f"{age},{age % 2}\n" for age in range(1, 30_001)) + ending
    assert fit_text(tmp_path, text, life="exponential").fits["exponential"].mean == pytest.approx(30_001)
    with pytest.raises(InputError, match=":25001: 'x25000'"):
        fit_text(tmp_path, text.replace("\n25000,", "\nx25000,"))


def test_packed_cells_behave_as_a_list():
    cells, packed = ["a", "", "c", "", "e", "f"], PackedCells(["a\n\nc", "", "e\nf"])
    assert [packed[row] for row in range(-6, 6)] == cells * 2
    for ends in itertools.product([None, 0, 2, 3, 6, 9], [None, 0, 4], [None, 2, -1]):
        assert list(packed[slice(*ends)]) == cells[slice(*ends)]


def test_whatever_is_passed_over_is_said(tmp_path):
    result = fit_text(tmp_path, f"Report\n{CLEAN}# end\nTotal,,1204\n", life="exponential")
    said = " ".join((*result.reading.notes, *result.warnings))
    assert all(words in said for words in ("above them: line 1", "remarks: line 7", "totals: line 8"))


@pytest.mark.parametrize(
    ("content", "ages"),
    [
        ("hours\n17,88\n28,92\n33\n", 79.8),
        ("5\n7.5\n9\n", 21.5),
        ("t\n1.234\n2.000\n", 3.234),
    ],
)
def test_a_single_column(tmp_path, content, ages):
    result = fit_text(tmp_path, content, life="exponential")
    assert result.fits["exponential"].mean * result.counts["units"] == pytest.approx(ages)


@pytest.mark.parametrize(
    ("content", "point", "comma"),
    [
        ('hours,status\n"1,234",F\n500,F\n', 1734, 501.234),
        ("hours;status\n1.234;F\n500;F\n", 501.234, 1734),
        ("hours\n1.234\n500\n", 501.234, 1734),
    ],
)
def test_an_ambiguous_number_is_asked_about(tmp_path, content, point, comma):
    with pytest.raises(
        InputError, match=r":2: '1[.,]234' under 'hours' could be .*--decimal point.*--decimal comma"
    ):
        fit_text(tmp_path, content)
    for mark, total in (("point", point), ("comma", comma)):
        assert fit_text(tmp_path, content, decimal=mark).fits["exponential"].mean == pytest.approx(total / 2)


@pytest.mark.parametrize(
    ("cell", "with_point", "with_comma", "unit"),
    [
        ("$1,200.50", 1200.5, None, "$"),
        ("1.200,50 €", None, 1200.5, "€"),
        ("CHF 1'200.-", 1200, 1200, "CHF"),
        ("-$5", -5, -5, "$"),
        ("−0,125", None, -0.125, ""),
        ("1,234E-03", None, 0.001234, ""),
        ("12,34,567", 1234567, None, ""),
        ("１２", 12, 12, ""),
        ("80 %", 80, 80, "%"),
    ],
)
def test_numbers(cell, with_point, with_comma, unit):
    assert written(cell) == (with_point, with_comma, unit)


@pytest.mark.parametrize(
    "cell", ["1,2,3", "12 5", "about 5", "5-7", "1e999", "#DIV/0!", "(12)", "1.2.3", "120+", "ABC 5"]
)
def test_what_is_no_number(cell):
    assert written(cell) is None


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2021-03-24",
            "2021/3/24",
            "20210324",
            "24/03/2021",
            "3/24/2021",
            "24.03.21",
            "24-Mar-21",
            "24MAR2021",
        ),
        *("March 24th, 2021", "24. März 2021", "24 de marzo de 2021", "Wed, 24 Mar 2021", "2021年3月24日"),
        *("2021-03-24T18:00:00Z", "3/24/2021 6:00 PM", "2021-03-25 01:00+07:00"),
    ],
)
def test_dates(cell):
    (day,) = {day for order, day in readings(cell).items() if order != "ymd"}
    assert (date_text(day), day % 1) == ("2021-03-24", 0.75 * (":" in cell))


def test_ambiguous_dates_are_asked_about_unless_one_of_them_tells(tmp_path):
    text = "installed,failure date\n01/01/2021,03/04/2021\n"
    with pytest.raises(
        InputError, match=r"2021-04-03 or 2021-03-04.*--dates day-first or --dates month-first"
    ):
        fit_text(tmp_path, text)
    for order, days in (("day-first", 92), ("month-first", 62)):
        assert fit_text(tmp_path, text, dates=order).fits["exponential"].mean == pytest.approx(days)
    assert fit_text(tmp_path, f"{text}01/01/2021,01/31/2021\n").fits["exponential"].mean == pytest.approx(46)
    with pytest.raises(InputError, match=r":4: .*can only be day-first, unlike '01/31/2021'"):
        fit_text(tmp_path, f"{text}01/01/2021,01/31/2021\n01/01/2021,31/01/2021\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("10,1\n30,0\n", "--decimal comma or --separator comma"),
        (f"{HEADING}\n", "no rows"),
        (CLEAN.replace("820", "82O"), r":3: '82O' under 'hours'"),
        (CLEAN.replace("820", "#REF!"), r":3: '#REF!' under 'hours' is not a number"),
        (CLEAN.replace("820", "8k"), r":3: .*'k'"),
        (CLEAN.replace("820", ""), r":3: The row does not say when"),
        (CLEAN.replace("820", "820,5"), r":3: .*more cells"),
        (CLEAN.replace("820", '"820'), r":3: A quote"),
        (CLEAN.replace("820", '"820,5"'), r":3: .*decimal comma, but '1234.5'"),
        ("<html><table></table></html>", "HTML"),
        (b"PK\x03\x04 broken", "damaged"),
    ],
)
def test_a_bad_table_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        fit_text(tmp_path, content)


def workbook(folder, **sheets):
    path = folder / "book.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, fill in sheets.items():
            fill(book.add_worksheet(name))
    return path


def log_sheet(sheet):
    sheet.write("B1", "Failure log")
    sheet.write_row("B3", ["Component", "Installed", "Removed", "Failed"])
    sheet.merge_range("B4:B5", "pump")
    sheet.write_row("C4", [datetime.date(2021, 1, 1), datetime.date(2021, 2, 3), True])
    sheet.write_row("C5", [datetime.date(2021, 1, 1), datetime.datetime(2021, 1, 8, 12), False])


def test_a_workbook_with_dates_merged_cells_and_other_sheets(tmp_path):
    path = workbook(tmp_path, Notes=lambda sheet: sheet.write("A1", "Ask Maintenance"), Log=log_sheet)
    result = wearline.fit(path)
    assert result.components["pump"].fits["exponential"].mean == pytest.approx(33 + 7.5)
    assert wearline.fit(saved(tmp_path, path.read_bytes(), "misnamed.csv")).fits == result.fits


def test_an_open_document_sheet_is_read_with_a_warning(tmp_path):
    cells = [
        'office:value-type="string"><text:p>hours</text:p',
        'office:value-type="float" office:value="7.5"',
    ]
    rows = "".join(
        f"<table:table-row><table:table-cell {cell}></table:table-cell></table:table-row>" for cell in cells
    )
    with zipfile.ZipFile(tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr(
            "content.xml", f'<office:body><table:table table:name="Log">{rows}</table:table></office:body>'
        )
    result = wearline.fit(tmp_path / "book.ods")
    assert result.fits["exponential"].mean == pytest.approx(7.5)
    assert "reads as empty" in result.warnings[0]


def test_two_likely_sheets_are_asked_about(tmp_path):
    path = workbook(tmp_path, North=log_sheet, South=log_sheet)
    with pytest.raises(InputError, match="--sheet"):
        wearline.fit(path)
    assert "The sheet 'South' was read, and not 'North'." in wearline.fit(path, sheet="south").reading.notes


def test_an_error_in_a_workbook_is_not_taken_for_an_empty_cell(tmp_path):
    def fill(sheet):
        sheet.write_column("A1", ["lower", 1, 2])
        sheet.write_column("B1", ["upper", 5])
        sheet.write_formula("B3", "=1/0", None, "#DIV/0!")

    with pytest.raises(InputError, match=r":3: '#DIV/0!' under 'upper'"):
        wearline.fit(workbook(tmp_path, Log=fill))


def test_a_formula_that_was_never_calculated_is_not_an_empty_cell(tmp_path):
    openpyxl = pytest.importorskip("openpyxl", reason="writes formulas without their values")
    book = openpyxl.Workbook()
    for row in (["lower", "upper"], [1, 5], [2, "=A3*2"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=r":3: '#UNCALCULATED!'"):
        wearline.fit(tmp_path / "book.xlsx")


def test_a_stray_cell_far_away_is_refused_before_it_takes_all_memory(tmp_path):
    def fill(sheet):
        log_sheet(sheet)
        sheet.write("XFD1048576", "x")

    with pytest.raises(LimitError, match="stray cells"):
        wearline.fit(workbook(tmp_path, Log=fill))
