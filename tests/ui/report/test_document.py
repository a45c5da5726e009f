"""The parts that all reports share."""

import re
from datetime import date

import numpy as np
import pytest

from gss.algorithms.layers.outputs.provenance import version
from gss.ui.report.amounts import Money, amount, even_column
from gss.ui.report.document import bullets, headline, page, paragraph, section, table


@pytest.mark.parametrize(
    ("cells", "texts"),
    [
        ([1.5, 12.0, 130.25], ["1.5", "12.0", "130.2"]),
        ([1234.5, 2000.0, None, "any"], ["1,234", "2,000", "–", "any"]),
        ([500.0, 400.0, 0.04], ["500.00", "400.00", "0.04"]),
        ([500.0, 400.0, -1e-9], ["500.00", "400.00", "0.00"]),
        ([np.float64(-2.5), 0.0, np.inf], ["−2.50", "0.00", "–"]),
        ([3, np.int64(1200)], ["3", "1,200"]),
    ],
)
def test_a_column_has_even_decimals(cells, texts):
    assert even_column(cells) == texts


def test_each_column_of_a_table_has_its_own_decimals():
    html = table(["Site", "A", "B"], [("<x>", 1.0, 250.0), ("y", 2.345, 1000.4)])
    cells = re.findall("<td[^>]*>(.*?)</td>", html)
    assert cells == ["&lt;x&gt;", "1.00", "250", "y", "2.35", "1,000"]
    assert section("Empty", table(["Site"], [])) == ""


def test_amounts_have_no_exponent():
    values = 0, 1234567.8, 0.00001234, -2.5
    assert [amount(value) for value in values] == ["0", "1,234,568", "0.00001234", "−2.5"]


def test_money_is_in_its_currency():
    assert Money("€").millions(-12.5) == "−€12.5M"
    assert Money("NOK").plain(85) == "NOK\xa085"
    euros = Money("€")
    assert (euros.capital_unit, euros.yearly_unit, euros.tonne_unit) == ("€M", "€M/yr", "€/t")


def test_a_page_begins_with_its_title_date_version_answer_and_cautions():
    today = date.today().isoformat()
    html = page("A & B", headline("Yes.", [("<5", "km")], ["Mind.", "Mind."]), "rest")
    parts = "<h1>A &amp; B", today, f"GSS {version()}", "Yes.", "&lt;5", "Mind.", "rest"
    places = [html.index(part, html.index("<body>")) for part in parts]
    assert places == sorted(places)
    assert html.count("Mind.") == 1


@pytest.mark.parametrize("figure", ["−$7,072.64M", "−€3", "−NOK4.5M"])
def test_no_line_ends_between_a_minus_and_its_sum(figure):
    kept = f'It costs <span class="unbroken">{figure}</span>, or &lt;more&gt;.'
    assert kept in paragraph(f"It costs {figure}, or <more>.")
    assert kept in bullets([f"It costs {figure}, or <more>."])
