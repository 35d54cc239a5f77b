import io
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest

from rig.errors import InputError
from support.tables import channels, ods, read, xlsx

TABLE = [["n", "x (mm)"], [1, 1.5], [2, 1.7], [3, 1.4]]
OTHER = [["n", "y (mm)"], [1, 2.5], [2, 2.7], [3, 2.4]]


def test_a_workbook_with_two_tables_needs_a_sheet_to_be_chosen():
    book = xlsx({"Before": TABLE, "After": OTHER})
    with pytest.raises(InputError, match=r'--sheet "Before" \(3 readings\)\n  --sheet "After"'):
        read(book)
    assert channels(book, sheet="after") == channels(book, sheet=2) == {"y": ("mm", [2.5, 2.7, 2.4])}
    with pytest.raises(InputError, match="no sheet 'Aftr'"):
        read(book, sheet="Aftr")


def test_rows_keep_the_numbers_that_the_spreadsheet_shows():
    assert read(xlsx({"Data": [[], [], *([None, None, *row] for row in TABLE)]})).rows.tolist() == [4, 5, 6]


ERROR_IN_ODS = (
    '<table:table-row><table:table-cell office:value-type="float" office:value="4"/>'
    '<table:table-cell office:value-type="string" office:string-value="" calcext:value-type="error">'
    "<text:p>#DIV/0!</text:p></table:table-cell></table:table-row>"
)


@pytest.mark.parametrize(
    ("book", "message"),
    [
        (
            xlsx({"Data": TABLE}, lambda _, sheet: sheet.write_formula("B3", "=1/0", None, "#DIV/0!")),
            "row 3, column 'x': '#DIV/0!'",
        ),
        (xlsx({"Data": TABLE}, lambda _, sheet: sheet.write_formula("B2", "=1+1", None, "")), "row 2, column 'x'"),
        (xlsx({"Data": TABLE}, lambda _, sheet: sheet.write_boolean("B3", True)), "row 3, column 'x'"),
        (ods(TABLE, ERROR_IN_ODS), "row 5, column 'x': '#DIV/0!'"),
        ((Path(__file__).parents[1] / "samples" / "cell-in-error.xls").read_bytes(), "row 4, column 'az2'"),
    ],
    ids=["xlsx", "never calculated", "boolean", "ods", "xls"],
)
def test_a_cell_in_error_is_not_taken_for_a_missing_reading(book, message):
    with pytest.raises(InputError, match=message):
        read(book)


def test_angles_kept_in_the_format_for_durations_are_read():
    def edit(book, sheet):
        for row, seconds in enumerate([58.5, 61.0], 1):
            angle = timedelta(hours=249, minutes=43, seconds=seconds)
            sheet.write_number(row, 0, angle / timedelta(days=1), book.add_format({"num_format": "[h]:mm:ss.0"}))

    assert channels(xlsx({"Data": [["Hz"]]}, edit)) == {"Hz": ("arcsec", pytest.approx([899038.5, 899041.0], abs=1e-3))}


def test_a_workbook_that_unpacks_to_far_more_than_its_size_is_refused():
    file = io.BytesIO(xlsx({"Data": TABLE}))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", b" " * 21_000_000)
    with pytest.raises(InputError, match="unpacks to 21 MB"):
        read(file.getvalue())


@pytest.mark.parametrize(
    "make_book",
    [
        lambda: xlsx({"Data": TABLE}, lambda _, sheet: [sheet.write(9000 * n, 100 * n, 1) for n in range(1, 99)]),
        lambda: ods(
            TABLE,
            '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
            'office:value="1" table:number-columns-repeated="1000"/></table:table-row>',
        ),
    ],
    ids=["xlsx", "ods"],
)
def test_a_small_workbook_that_spans_a_vast_sheet_is_refused(make_book):
    book = make_book()
    with pytest.raises(InputError, match="Reseat reads up to"):
        read(book)


def test_a_cut_off_workbook_is_called_damaged():
    with pytest.raises(InputError, match="damaged"):
        read(xlsx({"Data": TABLE})[:2000])
