"""Figures are read with their meaning, and what was read is shown."""

import math
from html import unescape

import pytest
from qgis.core import QgsCoordinateTransformContext

from gss.algorithms.core.errors import InputError
from gss.algorithms.core.progress import Progress
from gss.algorithms.layers.plans.figure_kinds import COMMITMENTS, FUTURES, parse_choices
from gss.algorithms.layers.plans.figures import Figures
from gss.algorithms.layers.sites.site_reader import read_sites
from gss.algorithms.layers.vectors.sources import Snapshot
from support.site_tables import design, design_inputs, plants, store, strip
from support.tools import Feedback, memory_layer, refusal, run

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "designccsnetwork"


def snapshot(columns, name="sites"):
    """A layer with these columns of text, and the labels A, B…"""
    rows = [(f"POINT({i} 0)", "ABCD"[i], *own) for i, own in enumerate(zip(*columns.values()))]
    fields = ",".join(f"f{index}:string" for index in range(len(columns)))
    layer = memory_layer("Point", rows, fields=f"name:string,{fields}", name=name)
    layer.dataProvider().renameAttributes(dict(enumerate(columns, 1)))
    layer.updateFields()
    return Snapshot(layer)


def read(columns, matrix=(), role="capture", **options):
    source = snapshot(columns)
    arguments = source, source.crs, QgsCoordinateTransformContext(), Feedback(), Progress()
    sites = read_sites(*arguments, id_field="name", role_field="role" * (not role), role=role)
    figures = Figures(parse_choices(matrix), **options)
    figures.read(source, sites, {})
    return figures


def warnings_of(figures, **options):
    return "\n".join(figures.warn(Feedback(), **options))


def test_kilotonnes_are_converted_and_shown(tmp_path):
    sites = plants(tmp_path, "capacity (kt/yr),var_om,Stack height", "420,40,90", "300,55,120")
    result = design(tmp_path, sites, REPORT=tmp_path / "r.html")
    assert (result["CAPTURED"], result["warnings"]) == (pytest.approx(0.72), "")
    assert "capacity is read from 'capacity (kt/yr)' in kt/yr: 0.72 Mt/yr in all" in result["log"]
    page = unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    for text in ("0.72 Mt/yr in all", "$/t (assumed)", "40 to 55 $/t", "not used: 'Stack height'"):
        assert text in page
        assert text in result["log"]


@pytest.mark.parametrize(
    ("heading", "cell", "figure", "value"),
    [
        ("Capacity [t CO2/a]", "420000", "capacity", 0.42),
        ("CO₂ capacity (Mtpa)", "4.2", "capacity", 4.2),
        ("capacity_ktpa", "420", "capacity", 0.42),
        ("capacity (tpd)", "1000", "capacity", 0.365),
        ("capacity (Gt/yr)", "0.002", "capacity", 2),
        ("capacity ('000 tonnes)", "420", "capacity", 0.42),
        ("capacity (million metric tons per year)", "4", "capacity", 4),
        ("capacity (thousand short tons)", "1000", "capacity", 0.90718474),
        ("capacity (Mt) 2023", "4", "capacity", 4),
        ("capacity", "420 kt", "capacity", 0.42),
        ("Fixed Cost ($)", "250000000", "fixed_cost", 250),
        ("fixed cost (k$)", "250000", "fixed_cost", 250),
        ("fixed_cost (USD bn)", "0.25", "fixed_cost", 250),
        ("fixed_cost", "$40.5", "fixed_cost", 40.5),
        ("fixed_cost ($M)", "$40.5", "fixed_cost", 40.5),
        ("fixed_cost", "$1.2bn", "fixed_cost", 1200),
        ("fixed_cost (2018 $ millions)", "12", "fixed_cost", 12),
        ("Fixed O&M (thousand USD/yr)", "6900", "fixed_om", 6.9),
        ("Variable O&M ($/tCO2)", "39", "var_om", 39),
        ("unit_cost", "$40.5", "unit_cost", 40.5),
        ("unit_cost ($/kg)", "0.04", "unit_cost", 40),
    ],
)
def test_a_unit_in_a_heading_or_a_cell(heading, cell, figure, value):
    others = {"var_om": ["1"]} if figure == "capacity" else {"capacity": ["1"]}
    figures = read({**others, heading: [cell]})
    assert figures.values[0][figure] == pytest.approx(value)
    assert not warnings_of(figures)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"capacity (MW)": ["600"]}, "is in MW"),
        ({"capacity (MVA)": ["600"]}, "is in MVA"),
        ({"capacity_mw": ["600"]}, "is in mw"),
        ({"capacity (Nm3/h)": ["600"]}, "is in Nm3/h"),
        ({"capacity": ["600 MW"]}, "not a unit of capacity"),
        ({"capacity": ["1"], "fixed_cost ($/t)": ["5"]}, r"is in \$/t"),
        ({"capacity": ["1"], "var_om ($/MWh)": ["5"]}, r"is in \$/MWh"),
        ({"capacity": ["1,250"]}, "ambiguous"),
        ({"capacity": ["1,250", "1.5", "2,5"]}, "ambiguous"),
        ({"capacity": ["1-2"]}, "Give a number"),
        ({"capacity (kt/yr)": ["1"], "Capacity (Mt/yr)": ["2"]}, "could be any of"),
    ],
)
def test_what_cannot_be_the_figure_is_refused_by_name(columns, words):
    with pytest.raises(InputError, match=words):
        read(columns)


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (
            {"capacity": ["420"]},
            "over 60 Mt/yr is beyond the real world for capture sites: A (420)",
        ),
        ({"capacity (t/yr)": ["4.2"]}, "very small"),
        ({"capacity": ["1"], "fixed_cost": ["2.5e8"]}, "A (250,000,000)"),
        ({"capacity": ["1"], "fixed_cost (USD)": ["250"]}, "very small"),
        ({"capacity (тыс. т)": ["42"]}, "is not understood"),
        ({"capacity (tons/yr)": ["420000"]}, "short tons"),
        ({"capacity": ["42"], "Unit": ["kt"]}, "also says 'Unit: kt'"),
        ({"capacity": ["1", "1"], "var_om": ["9", ""]}, "empty for B, so 0 is assumed"),
        ({"capacity": ["1.250"]}, "'1.250' is ambiguous"),
        ({"capacity": ["1"], "unit_cost": ["9"], "fixed_cost": ["5"]}, "other costs and wells"),
        ({"capacity": ["1"], "CAPEX": ["9"], "Betriebskosten": ["5"]}, "'CAPEX', 'Betriebskosten'"),
        ({"capacity": ["1"], "Levy": ["€9"], "CO2 2021": ["5"]}, "'Levy', 'CO2 2021'"),
    ],
)
def test_what_is_doubtful_gets_a_warning(columns, words):
    assert words in warnings_of(read(columns))


def test_a_cost_that_is_not_used_is_named_until_columns_settle_it(tmp_path):
    sites = plants(
        tmp_path, "capacity,Fixed Cost ($M),Operating Cost ($/t)", "1,200,40", "2,300,45"
    )
    bare = design(tmp_path, sites, REPORT=tmp_path / "r.html")
    assert "are not used: 'Operating Cost ($/t)'" in bare["warnings"]
    assert "Operating Cost ($/t)" in (tmp_path / "r.html").read_text(encoding="utf-8")
    full = design(tmp_path, sites, COLUMNS=["var_om", "Operating Cost ($/t)", ""])
    assert full["YEARLY_COST"] - bare["YEARLY_COST"] == pytest.approx(40 + 2 * 45)
    quiet = design(tmp_path, sites, COLUMNS=["unused", "Operating Cost ($/t)", ""])
    assert full["warnings"] == quiet["warnings"] == ""


def test_columns_take_any_heading_in_any_unit_also_from_placed_sites(tmp_path):
    sites = plants(
        tmp_path, "Total reported,Investment,Capacity (MW)", "420000,9000,600", "3e5,0,9"
    )
    storage = store(tmp_path, "P50,Tariff", "0.9,5")
    columns = [
        *("capacity", "total reported", "t/yr"),
        *("Fixed cost", "Investment", "thousand $"),
        *("storage capacity", "P50", "Gt"),
        *("unit_cost", "Tariff", "$/t"),
    ]
    result = design(tmp_path, sites, storage, COLUMNS=columns)
    assert [result["sites"][own]["capacity"] for own in "ABS"] == pytest.approx([0.42, 0.3, 900])
    assert result["sites"]["A"]["capital"] == pytest.approx(9)
    tables = {"SITES": sites, "STORAGE": storage}
    made = run("delaunayspanner", INPUT=strip(tmp_path), **tables, PLACED_SITES="memory:")
    again = run(TOOL, INPUT=made["OUTPUT"], SITES=made["PLACED_SITES"], COLUMNS=columns)
    assert again["YEARLY_COST"] == pytest.approx(result["YEARLY_COST"])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (["size", "capacity", ""], "names the figure 'size'"),
        (["capture well_rate", "capacity", ""], "names the figure 'capture well_rate'"),
        (["capacity", "Output", ""], "the heading 'Output', which no table has"),
        (["capacity", "capacity", "MW"], "gives capacity in 'MW'"),
        (["capacity", "capacity", "sacks"], "gives capacity in 'sacks'"),
        (["var_om", "capacity", "$M"], "gives var_om in '$M'"),
        (["var_om"], "has no heading"),
    ],
)
def test_a_bad_row_of_columns_is_named(tmp_path, row, words):
    inputs = design_inputs(tmp_path, plants(tmp_path, "capacity", "1", "2"))
    message = refusal(TOOL, **inputs, COLUMNS=["", "", "", *row])
    assert "Row 2 of the columns to read (COLUMNS)" in message
    assert words in message


def test_an_accountants_zero_and_minus():
    figures = read({"capacity": ["1", "1"], "var_om": [" $ -  ", "$(5.50)"]})
    assert [site.per_tonne for site in figures.facilities] == [0, -5.5]


def test_ones_and_zeros_that_qgis_took_for_booleans_are_numbers():
    rows = [("POINT(0 0)", "A", True), ("POINT(1 0)", "B", False)]
    source = Snapshot(memory_layer("Point", rows, fields="name:string,capacity:boolean"))
    arguments = source, source.crs, QgsCoordinateTransformContext(), Feedback(), Progress()
    figures = Figures([])
    figures.read(source, read_sites(*arguments, id_field="name", role_field="", role="capture"), {})
    assert [site.capacity for site in figures.facilities] == [1, 0]


def test_a_stated_unit_overrules_the_heading():
    figures = read({"capacity (MT)": ["420000"]}, ["capacity", "", "t/yr"])
    assert figures.facilities[0].capacity == pytest.approx(0.42)


def test_each_role_takes_its_own_column():
    roles = {"role": ["capture", "storage"]}
    figures = read({**roles, "capacity (kt/yr)": ["420", ""], "capacity (Gt)": ["", "2"]}, role="")
    assert [site.capacity for site in figures.facilities] == pytest.approx([0.42, 2000])


def test_storage_by_the_year(tmp_path):
    shared = read({"role": ["capture", "storage"], "capacity (kt/yr)": ["420", "90000"]}, role="")
    assert shared.facilities[1].capacity == pytest.approx(90)
    assert "storage sites hold a total" in warnings_of(shared)
    alone = read({"capacity (Mt/yr)": ["2"]}, role="storage", years=25)
    assert alone.facilities[0].capacity == 50
    assert "Mt/yr for 25 years" in alone.columns[0].sentence()
    sites = plants(tmp_path, "capacity,var_om", "420,1", "300,1")
    result = design(tmp_path, sites, COLUMNS=["capacity", "capacity", "kt/yr"])
    assert [result["sites"][own]["capacity"] for own in "AS"] == pytest.approx([0.42, 900])


@pytest.mark.parametrize(
    ("separator", "cells", "values", "is_ambiguous"),
    [
        (",", ('"1,250"', '"12,400.50"'), (1.25, 12.4005), False),
        (";", ("1.250", "12.400,50"), (1.25, 12.4005), False),
        (";", ("1 250", "12'400,5"), (1.25, 12.4005), False),
        (";", ("1,250", "300"), (0.00125, 0.3), False),
        (",", ('"1,250"', "300"), (1.25, 0.3), True),
        (";", ("1.250", "300"), (1.25, 0.3), True),
    ],
)
def test_separators(tmp_path, separator, cells, values, is_ambiguous):
    result = design(tmp_path, plants(tmp_path, "capacity (kt/yr)", *cells, separator=separator))
    assert [result["sites"][own]["capacity"] for own in "AB"] == pytest.approx(values)
    assert ("is ambiguous" in result["warnings"]) == is_ambiguous


@pytest.mark.parametrize(
    ("labels", "years", "longitudes", "count"),
    [
        ("AAA", ("", "", ""), (-87.95, -87.95, -87.95), 2),
        ("123", (2021, 2022, 2022), (-87.95, -87.95, -87.75), 1),
        ("AAB", (2021, 2022, 2022), (-87.95, -87.951, -87.75), 1),
        ("123", (2022, 2022, 2022), (-87.95, -87.95, -87.75), 0),
    ],
)
def test_a_row_for_each_year_is_counted(tmp_path, labels, years, longitudes, count):
    rows = (f"{own[0]},{own[1]},{own[2]},38.05,1,9" for own in zip(labels, years, longitudes))
    (tmp_path / "p.csv").write_text(
        "name,reportingYear,lon,lat,capacity,var_om\n" + "\n".join(rows)
    )
    warnings = design(tmp_path, tmp_path / "p.csv")["warnings"]
    assert warnings.startswith(f"{count} of the 3 rows") if count else not warnings


@pytest.mark.parametrize(
    "title",
    [
        "Emitters (thousand tonnes)",
        "All data is in metric tons of carbon dioxide equivalent using GWP's",
        "Costs in million EUR and emissions in kt",
    ],
)
def test_a_unit_in_a_title_is_asked_about(tmp_path, title):
    sites = plants(tmp_path, "capacity,var_om", "42,1", "30,1")
    sites.write_text(f"{title}\n\n" + sites.read_text())
    assert f"also says '{title}'" in design(tmp_path, sites)["warnings"]
    assert not design(tmp_path, sites, COLUMNS=["capture capacity", "", "kt"])["warnings"]


def test_currencies_are_reported_and_label_the_texts():
    columns = {"capacity": ["1"], "fixed_cost (MEUR)": ["200"], "var_om": ["€40"]}
    dollars, euros = read(columns), read(columns, currency="EUR")
    assert dollars.currencies == {"€"}
    assert "are in €, but the run is in $" in warnings_of(dollars)
    assert warnings_of(dollars, of_currency=False) == warnings_of(euros) == ""
    assert "200 €M" in " ".join(dollars.sentences())
    assert "$" not in " ".join(euros.sentences())
    mixed = read({**columns, "fixed_om (£m)": ["5"]}, currency="€")
    assert "'fixed_om (£m)'" in warnings_of(mixed, of_currency=False)


@pytest.mark.parametrize(
    ("heading", "cells", "figure", "values"),
    [
        ("Must build", ["Yes", "no", "-1", "1.0"], "must_build", [1, 0, -1, 1]),
        ("min_flow (kt/yr)", ["500", ""], "min_flow", [0.5, None]),
        ("chance", ["0.5", "1", "0"], "chance", [0.5, 1, 0]),
        ("chance", ["50", "100", "0"], "chance", [0.5, 1, 0]),
        ("chance (%)", ["50", "1"], "chance", [0.5, 0.01]),
        ("chance", ["50%", "0.25"], "chance", [0.5, 0.25]),
        ("cost_spread", ["20", "35%"], "cost_spread", [20, 35]),
        ("Capacity spread (%)", ["20"], "capacity_spread", [20]),
        ("group", ["north", "7", ""], "group", ["north", "7", None]),
    ],
)
def test_optional_figures_are_read_only_when_asked_for(heading, cells, figure, values):
    columns = {"capacity": ["1"] * len(cells), heading: cells}
    figures = read(columns, optional=COMMITMENTS + FUTURES)
    assert [own.get(figure) for own in figures.values] == values
    assert figure not in read(columns).values[0]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("chance", ["0.5", "1.5"]),
        ("chance", ["0.5", "80"]),
        ("chance", ["0", "2"]),
        ("chance", ["1", "-0.1"]),
        ("chance (%)", ["50", "120"]),
        ("must_build", ["1", "maybe"]),
        ("must_build", ["1", "2"]),
        ("cost_spread", ["20", "150"]),
    ],
)
def test_a_bad_optional_figure_names_its_site(heading, cells):
    with pytest.raises(InputError, match=f"The site B of 'sites' has '{cells[1]}'"):
        read({"capacity": ["1", "1"], heading: cells}, optional=COMMITMENTS + FUTURES)


def test_links():
    matrix = ["capacity", "capacity", "t/yr", "var_om", "Tariff", "", "link fixed_cost", "", "k$"]
    figures = read({"capacity": ["420000"]}, matrix)
    columns = {"capacity": ["2", ""], "Tariff": ["9", ""], "fixed_cost": ["", "500"]}
    figures.read_links(snapshot({**columns, "One way": ["yes", ""]}, "ships"))
    assert list(figures.links.values()) == [
        {"capacity": 2, "var_om": 9, "one_way": 1},
        {"capacity": math.inf, "fixed_cost": 0.5},
    ]
    with pytest.raises(InputError, match="The link A of 'ships' has '-2'"):
        figures.read_links(snapshot({"capacity": ["-2"]}, "ships"))
