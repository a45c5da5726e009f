"""Workbooks and text files are read as their owners see them."""

import pytest
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl

from support.site_tables import PLACES, design, design_inputs, plants, strip
from support.tools import refusal
from support.workbooks import Cell, write_workbook

pytestmark = pytest.mark.usefixtures("provider")

A, B = ("A", *PLACES[0]), ("B", *PLACES[1])
HEADER = "name", "lon", "lat", "capacity", "var_om"
workbooks = pytest.mark.parametrize("name", ["a.xlsx", "a.ods", "a.xls"])


def capture_of(result):
    """Each capture site's Mt a year, and its cost for a tonne."""
    return {
        label: (round(site["capacity"], 9), round(site["yearly_cost"] / site["flow"], 9))
        for label, site in result["sites"].items()
        if site["role"] == "capture"
    }


def spanner_refusal(tmp_path, sites):
    return refusal("delaunayspanner", INPUT=strip(tmp_path), SITES=sites)


@workbooks
def test_a_formula_gives_its_result(tmp_path, name):
    rows = HEADER, (*A, 1.125, Cell(40.5, "81/2")), (*B, Cell(2, "1+1"), 50)
    result = design(tmp_path, write_workbook(tmp_path / name, rows))
    assert (capture_of(result), result["warnings"]) == ({"A": (1.125, 40.5), "B": (2, 50)}, "")


@workbooks
def test_a_formula_that_was_never_calculated_is_refused(tmp_path, name):
    book = write_workbook(tmp_path / name, (HEADER, (*A, 1, 40), (*B, 2, Cell(None, "81/2"))))
    message = refusal("designccsnetwork", **design_inputs(tmp_path, book))
    assert "The site B of 'a' has '=" in message
    assert "That is a formula" in message
    write_workbook(book, (HEADER, (*A, 1, 40), ("B", Cell(None, "1-2"), 38.05, 2, 40)))
    assert "line 3: 'lon' is the formula" in spanner_refusal(tmp_path, book)


def test_formulas_behind_a_filtered_layer_get_a_warning(tmp_path):
    rows = HEADER, (*A, 1, 40), (*B, 2, Cell(None, "81/2"))
    layer = QgsVectorLayer(f"{write_workbook(tmp_path / 'a.xlsx', rows)}|layername=Sites", "a")
    assert layer.setSubsetString("capacity > 0")
    assert "has formulas that QGIS shows as empty or 0 (1)" in design(tmp_path, layer)["warnings"]


@workbooks
def test_a_number_typed_as_text_keeps_its_marks(tmp_path, name):
    rows = HEADER, (*A, 1, "1,250"), (*B, 2, "1,400.5")
    result = design(tmp_path, write_workbook(tmp_path / name, rows))
    assert capture_of(result) == {"A": (1, 1250), "B": (2, 1400.5)}


@workbooks
def test_hidden_rows_are_counted_in_the_log_and_the_report(tmp_path, name):
    book = write_workbook(tmp_path / name, (HEADER, (*A, 1, 40), (*B, 2, 50)), hidden=[3])
    result = design(tmp_path, book, REPORT=tmp_path / "r.html")
    assert result["warnings"].count("all the same (1): line 3 (B)") == 1
    assert "all the same (1): line 3 (B)" in (tmp_path / "r.html").read_text(encoding="utf-8")


@workbooks
def test_a_header_of_two_rows_with_merged_cells(tmp_path, name):
    rows = (
        (Cell("Emitters of 2024", spans=(1, 5)),),
        (
            Cell("Plant", spans=(2, 1)),
            *(Cell("Location", spans=(1, 2)), None),
            *(Cell("Capacity (kt/yr)", spans=(2, 1)), "Unit cost"),
        ),
        (None, "Longitude", "Latitude", None, "$/t"),
        (*A, 420, 40),
        (*B, 300, 50),
    )
    result = design(tmp_path, write_workbook(tmp_path / name, rows))
    assert (capture_of(result), result["warnings"]) == ({"A": (0.42, 40), "B": (0.3, 50)}, "")


def test_a_row_of_units_under_the_header(tmp_path):
    table = plants(tmp_path, "capacity,var_om", "420,40", "300,50")
    table.write_text(table.read_text().replace("\n", "\n,deg,deg,kt/yr,$/t\n", 1))
    assert capture_of(design(tmp_path, table)) == {"A": (0.42, 40), "B": (0.3, 50)}


def test_a_far_empty_cell_of_another_sheet(tmp_path):
    notes = '<row r="20000"><c r="A20000" s="1"/></row>'
    book = write_workbook(tmp_path / "a.xlsx", (HEADER, (*A, 1, 40), (*B, 2, 50)), notes=notes)
    assert design(tmp_path, book)["CAPTURED"] == pytest.approx(3)


def test_a_comment_is_not_part_of_the_value(tmp_path):
    first = (
        Cell("A", comment="closing"),
        *PLACES[0],
        Cell(1, comment="2021"),
        Cell("40", comment="5"),
    )
    book = write_workbook(tmp_path / "a.ods", (HEADER, first, (*B, 2, 50)))
    assert capture_of(design(tmp_path, book)) == {"A": (1, 40), "B": (2, 50)}


@pytest.mark.parametrize("name", ["a.xlsx", "a.ods"])
def test_the_currency_that_cells_are_shown_in(tmp_path, name):
    book = write_workbook(tmp_path / name, (HEADER, (*A, 1, Cell(40, shown_in="€")), (*B, 2, 50)))
    assert "are in €, but the run is in $" in design(tmp_path, book)["warnings"]


@workbooks
def test_a_damaged_workbook_is_named(tmp_path, name):
    book = write_workbook(tmp_path / name, (HEADER, (*A, 1, 40), (*B, 2, 50)))
    book.write_bytes(book.read_bytes()[:600])
    assert f"{name}' cannot be read as a workbook" in spanner_refusal(tmp_path, book)
    book.write_bytes(b"")
    assert "is an empty file" in spanner_refusal(tmp_path, book)


def named(tmp_path, name, encoding, separator=",", quote='"'):
    table = plants(
        tmp_path, separator.join(HEADER[3:]), *[f"1{separator}9"] * 2, separator=separator
    )
    table.write_bytes(table.read_text().replace("\nA", f"\n{quote}{name}{quote}").encode(encoding))
    return table


@pytest.mark.parametrize(
    ("name", "encoding", "separator", "quote"),
    [
        ("Bełchatów", "windows-1250", ",", '"'),
        ("Рефтинская ГРЭС", "windows-1251", ";", '"'),
        ("Bełchatów: 2", "windows-1250", ":", "'"),
    ],
)
def test_a_delimited_text_layer_is_read_by_its_settings(tmp_path, name, encoding, separator, quote):
    url = QUrl.fromLocalFile(str(named(tmp_path, name, encoding, separator, quote))).toString()
    settings = f"encoding={encoding}&type=csv&delimiter={separator}&quote={quote}&geomType=none"
    result = design(tmp_path, QgsVectorLayer(f"{url}?{settings}", "plants", "delimitedtext"))
    assert (set(capture_of(result)), result["warnings"]) == ({name, "B"}, "")


@pytest.mark.parametrize(("name", "encoding"), [("Рефтинская", "cp1251"), ("Bełchatów", "cp1250")])
def test_a_doubtful_encoding_shows_a_name_and_the_remedy(tmp_path, name, encoding):
    warnings = design(tmp_path, named(tmp_path, name, encoding))["warnings"]
    assert f"which gives '{name.encode(encoding).decode('cp1252')}'" in warnings
    assert "set its encoding" in warnings


def test_one_stray_byte_spoils_no_other_name(tmp_path):
    table = named(tmp_path, "Bełchatów", "utf-8")
    table.write_bytes(table.read_bytes().replace(b"\nB", b"\nCaf\xe9"))
    result = design(tmp_path, table)
    assert set(capture_of(result)) == {"Bełchatów", "Café"}
    assert "UTF-8 but for a few bytes" in result["warnings"]


@pytest.mark.parametrize(
    "row", ["Total,,,3,", "TOTAL,-175.7,76.1,3,90", ",-175.7,76.1,3,90", "Summe,0,0,3,"]
)
def test_a_row_of_totals_is_named_and_left_out(tmp_path, row):
    table = plants(tmp_path, "capacity,var_om", "1,40", f"2,50\n{row}")
    result = design(tmp_path, table)
    assert result["CAPTURED"] == pytest.approx(3)
    assert "(1): line 4" in result["warnings"]


def test_a_plant_may_be_called_total(tmp_path):
    table = plants(tmp_path, "capacity,var_om", "1,40", "2,50\nTotal Refinery,-87.65,38.05,3,45")
    assert design(tmp_path, table)["CAPTURED"] == pytest.approx(6)


@pytest.mark.parametrize("heading", ["LNG output (Mtpa)", "LNG trains", "Long-term price"])
def test_a_heading_that_is_no_longitude(tmp_path, heading):
    table = plants(tmp_path, f"capacity,var_om,{heading}", "1,40,5", "2,50,7")
    table.write_text(table.read_text().replace(",lon,", ",Longitude,"))
    assert design(tmp_path, table)["sites"]["A"]["points"] == [pytest.approx(PLACES[0])]


@pytest.mark.parametrize(
    "shape",
    ["SRID=4326;POINT(-87.95 38.05)", "Point (-87.95 38.05)", "SRID=32616;POINT(416640 4211790)"],
)
def test_points_as_wkt(tmp_path, shape):
    (tmp_path / "p.csv").write_text(f"name,geom,capacity,var_om\nA,{shape},1,40\n")
    assert design(tmp_path, tmp_path / "p.csv")["sites"]["A"]["points"] == [
        pytest.approx(PLACES[0])
    ]
