import numpy as np
import pytest

from gss.algorithms.core import Progress
from gss.algorithms.simccs import cost_reader
from gss.algorithms.text.decoding import FormatError
from support.simccs import COSTS, HEADER, as_csv, save

X = np.inf
# E, SE, S, SW of each cell.
EXPECTED = [[[1.5, 0, 2, X], [0.25, X, 4, 5], [X, X, X, 6]], [[7, X, X, X], [X] * 4, [X] * 4]]


def read(tmp_path, text, encoding="utf-8"):
    return cost_reader.read_cost_network(save(tmp_path / "costs.txt", text, encoding), Progress())


@pytest.mark.parametrize("batch", [1, 2, 2048])
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (COSTS, "utf-8"),
        (COSTS.replace("\n", "\r\n"), "utf-8-sig"),
        (COSTS.replace("\n", "\r"), "utf-16"),
        (COSTS.replace("\t", "\t ").replace("\n", " \n\n"), "utf-16-be"),
        (COSTS.rstrip(), "utf-8"),
        (as_csv(COSTS), "utf-8"),
        (as_csv(COSTS).replace("\n", ",,\n"), "utf-8"),
        (as_csv(COSTS).replace(",", ";").replace(".", ","), "utf-8"),
    ],
)
def test_every_form_gives_the_same_steps(tmp_path, monkeypatch, text, encoding, batch):
    monkeypatch.setattr(cost_reader, "_CELLS_AT_ONCE", batch)
    network = read(tmp_path, text, encoding)
    assert network.costs.tolist() == EXPECTED
    assert (network.header.west, network.header.south, network.header.cell_size) == (
        -90.1,
        30.1,
        0.1,
    )
    assert (network.unequal_steps, network.one_way_steps) == (0, 0)


def test_unequal_and_one_way_edges_are_counted(tmp_path):
    network = read(tmp_path, COSTS.replace("\t2\t5\t7", "\t3\t5\t-9999"))
    assert (network.costs[0, 0, 2], network.costs[1, 0, 0]) == (2.5, 7)
    assert (network.unequal_steps, network.one_way_steps) == (1, 1)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "expected 'All Nodes'"),
        (COSTS.replace("nCols\t3", "nCols\tthree"), 3, "expected 'nCols'"),
        (COSTS.replace("nRows\t2", "nRows\t0"), 4, "nRows cannot be 0"),
        (COSTS.replace("-90.1", "500000"), 5, "longitude and latitude"),
        (COSTS.replace("\t.25\t6", "\t.25"), 14, "1 costs for the 2 neighbours on line 13"),
        (COSTS.replace("\t.25\t6", "\t.25\t-6"), 14, "'-6' is not a cost"),
        (COSTS.replace("\t.25\t6", "\t.25\tnan"), 14, "'nan' is not a cost"),
        (COSTS.replace("\t.25\t6", "\t.25\t1,000"), 14, "'1,000' is not a cost"),
        (COSTS.replace("\t.25\t6", "\t.25\t1_0"), 14, "'1_0' is not a cost"),
        (COSTS.replace("3\t2\t5\n", "3\t2\t7\n"), 13, "'7' is not a cell number from 1 to 6"),
        (COSTS.replace("3\t2\t5\n", "3\t2\t4\n"), 13, "no neighbour of cell 3"),
        (COSTS.replace("3\t2\t5\n", "3\t2\t2\n"), 13, "named twice"),
        (COSTS + "3\t2\n\t1\n", 19, "cell 3 is listed a second time"),
        (COSTS[: COSTS.index("4\t1\t2\t5")], 14, "ends after 3 of its 5 active cells"),
        (HEADER, 8, "no steps"),
        (HEADER + "1" * 10_000, 9, "too long"),
    ],
)
def test_a_fault_is_reported_at_its_line(tmp_path, text, line, words):
    with pytest.raises(FormatError, match=f"costs.txt, line {line}: ") as caught:
        read(tmp_path, text)
    assert words in str(caught.value)
