import csv
import io
import re

import pytest

from gss.algorithms.simccs.site_tables import CAPTURE, STORAGE, read_site_table
from gss.algorithms.text.decoding import FormatError
from gss.algorithms.text.delimited import parse_number
from support.simccs import SINKS_CSV, SINKS_TXT, SOURCES_CSV, SOURCES_TXT, save


def read(tmp_path, text, role=CAPTURE, encoding="utf-8", name="table.csv"):
    sites, _ = read_site_table(save(tmp_path / name, text, encoding), role)
    return [(s.label, s.name, s.longitude, s.latitude, s.figures) for s in sites]


def resaved(text, separator, decimal=".", **options):
    rows = [
        [re.sub(r"(?<=\d)\.(?=\d)", decimal, cell) for cell in row]
        for row in csv.reader(io.StringIO(text))
    ]
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **options).writerows(rows)
    return out.getvalue()


MILL = {"capacity": 7.25, "fixed_cost": 1842.5, "fixed_om": 23.4, "var_om": 81.9}
KILN = {"capacity": 0.125, "unit_cost": 55, "fixed_cost": None, "fixed_om": None, "var_om": None}
DOME = {
    "capacity": 380,
    "fixed_cost": 41.5,
    "fixed_om": 0.5,
    "well_rate": 0.375,
    "well_cost": 4.5,
    "well_om": 0.175,
    "var_om": 2.6,
}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SOURCES_CSV, "utf-8"),
        (SOURCES_CSV.replace("\n", "\r"), "cp1252"),
        (SOURCES_CSV.replace("Costs", "USE COLUMN D or COLUMNS E–G"), "mac_roman"),
        (SOURCES_CSV.replace("\n", "\n,,,,,,,,,\n\n"), "utf-8-sig"),
        (SOURCES_CSV.replace("1842.5", '"1,842.5"').replace("-90", "−90"), "utf-32"),
        (
            "Scenario 4\n" + SOURCES_CSV.replace(",\n", "\n", 1).replace("30.25,\n", "30.25\n"),
            "utf-8",
        ),
        (resaved(SOURCES_CSV, ";", ","), "cp1252"),
        ("sep=;\n" + resaved(SOURCES_CSV, ";"), "utf-8"),
        (resaved(SOURCES_CSV, ",", ",", quoting=csv.QUOTE_ALL), "utf-8"),
        (resaved(SOURCES_CSV, "\t", ","), "utf-16"),
        (resaved(SOURCES_CSV, "\t"), "utf-16-le"),
    ],
)
@pytest.mark.parametrize("name", ["table.csv", "table.txt"])
def test_sources_as_people_save_them(tmp_path, text, encoding, name):
    assert read(tmp_path, text, CAPTURE, encoding, name) == [
        ("Mühle", "Mühle", -90.05, 30.25, {**MILL, "unit_cost": 0}),
        ('Kiln, "East"', 'Kiln, "East"', -89.85, 30.25, KILN),
    ]


@pytest.mark.parametrize("separator", ["\t", "  ", ";"])
def test_the_older_tables(tmp_path, separator):
    sources, sinks = (text.replace("\t", separator) for text in (SOURCES_TXT, SINKS_TXT))
    assert read(tmp_path, sources)[0] == ("A", "Old mill", -90.05, 30.25, MILL)
    assert read(tmp_path, sinks, STORAGE) == [("D", "Salt dome", -90.05, 30.15, DOME)]


def test_a_numbered_header_is_no_site_however_it_is_formatted(tmp_path):
    header, row = SINKS_TXT.splitlines()
    header = "\t".join(f"{int(number):.2E}" for number in header.split())
    assert read(tmp_path, f"{header}\n{row}", STORAGE) == read(tmp_path, SINKS_TXT, STORAGE)


def test_an_empty_field_keeps_its_place_beside_names_with_numbers(tmp_path):
    text = SOURCES_TXT.replace("Old mill", "Units 1 2 3").replace("1842.5", "")
    assert read(tmp_path, text)[0][2:] == (-90.05, 30.25, {**MILL, "fixed_cost": None})


def test_the_newer_sinks(tmp_path):
    assert read(tmp_path, SINKS_CSV, STORAGE) == [
        ("Dome", "Dome", -90.05, 30.15, {**DOME, "unit_cost": 0})
    ]


def test_a_guessed_encoding_is_reported_and_can_be_overruled(tmp_path):
    path = save(tmp_path / "s.csv", SOURCES_CSV.replace("Mühle", "ТЭЦ"), "cp1251")
    assert read_site_table(path, CAPTURE)[1] == "cp1252"
    sites, guess = read_site_table(path, CAPTURE, "cp1251")
    assert (sites[0].label, guess) == ("ТЭЦ", "")


@pytest.mark.parametrize(
    ("text", "role", "line", "words"),
    [
        ("", CAPTURE, 1, "without a site"),
        (SOURCES_CSV.replace("-90.05", "west"), CAPTURE, 4, "column 8 (longitude) is 'west'"),
        (SOURCES_CSV.replace("-90.05,30.25", "30.25,-90.05"), CAPTURE, 4, "(latitude) is '-90.05'"),
        (SOURCES_CSV.replace("0.125", ""), CAPTURE, 5, "(capacity) is ''"),
        (SOURCES_CSV.replace("1842.5", '"1,842"'), CAPTURE, 4, "is '1,842'"),
        (SOURCES_CSV.replace("23.4", "23,4"), CAPTURE, 4, "has 11 fields"),
        (SOURCES_CSV.replace("Mühle", '"Mühle'), CAPTURE, 4, "quotation mark"),
        (SOURCES_CSV.replace("X-LON,Y-LAT", "Y-LAT,X-LON"), CAPTURE, 2, "'X-LON' is in column 9"),
        (SOURCES_CSV + "Total,,7.375\n", CAPTURE, 6, "(longitude) is ''"),
        (SOURCES_TXT.replace("\t400", ""), CAPTURE, 3, "has 8 fields"),
        (SOURCES_TXT.replace("\t400", "\t\t400"), CAPTURE, 3, "has 10 fields"),
        (SOURCES_TXT.replace("\t400", "").replace("\t", " "), CAPTURE, 3, "has 8 fields"),
        (SINKS_TXT, CAPTURE, 1, "swapped"),
        (SINKS_CSV, CAPTURE, 2, "swapped"),
        (SOURCES_CSV, STORAGE, 2, "swapped"),
    ],
)
def test_a_fault_is_reported_at_its_line(tmp_path, text, role, line, words):
    with pytest.raises(FormatError, match=f"table.csv, line {line}: ") as caught:
        read(tmp_path, text, role)
    assert words in str(caught.value)


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("1.234", ".", 1.234),
        ("1.234", ",", None),
        ("1.234,5", ",", 1234.5),
        ("1,234,567", ".", 1234567),
        ("1\u00a0234,5", ",", 1234.5),
        ("12,34", ".", None),
        ("1e3", ",", 1000),
        ("1e999", ".", None),
        ("nan", ".", None),
    ],
)
def test_numbers_that_could_mean_two_things_are_not_guessed(text, decimal, number):
    assert parse_number(text, decimal) == number


@pytest.mark.parametrize("separator", ["\t", " "])
def test_columns_after_the_name_are_no_part_of_it(tmp_path, separator):
    head, *rows = SOURCES_TXT.splitlines()
    text = "\n".join([f"{head}\tYEAR\tUNITS", *(f"{row}\t12\t3" for row in rows)])
    sites = read(tmp_path, text.replace("\t", separator), name="Sources.txt")
    assert [site[1] for site in sites] == ["Old mill", "Kiln"]


def test_a_dash_in_a_column_that_simccs_ignores_is_empty(tmp_path):
    assert read(tmp_path, SOURCES_CSV.replace("55,,,,", "55,-,-,-,"))[1][4] == KILN
