"""The pipe models, and their tables for the optimiser."""

import pickle

import numpy as np
import pytest

from gss.algorithms import core
from gss.algorithms.core import InputError, own_pipe_model, size_table

# Mt/yr; then in thousands a km, the pipe's capital and O&M, and the pumps' at that flow.
UNITED_STATES = [
    (0.47, 269, 5.8, 38, 10.6),
    (1.01, 373, 8.1, 39, 12.5),
    (1.75, 477, 10.4, 43, 14.4),
    (2.70, 582, 12.7, 47, 16.5),
    (4.98, 689, 15.0, 112, 40.1),
    (7.51, 984, 21.4, 113, 40.7),
    (12.0, 1276, 27.7, 142, 51.5),
    (17.1, 1604, 34.9, 160, 58.2),
    (26.3, 2021, 43.9, 184, 67.2),
    (37.7, 2449, 53.2, 209, 76.7),
    (51.2, 2888, 62.8, 235, 86.4),
    (71.7, 3337, 72.6, 323, 118.4),
]
EUROPE_IN_2010 = [
    (0.362, 217, 3.2, 46, 4.8),
    (0.813, 287, 4.3, 48, 6.2),
    (1.45, 359, 5.4, 53, 8.2),
    (2.24, 440, 6.6, 52, 9.2),
    (3.67, 514, 7.7, 74, 15.5),
    (6.11, 651, 9.8, 85, 21.2),
    (9.84, 829, 12.4, 112, 27.5),
    (15.5, 1034, 15.5, 140, 40.6),
    (24.7, 1359, 20.4, 167, 51.2),
    (36.2, 1720, 25.8, 204, 62.4),
    (50.8, 2116, 31.7, 232, 76.2),
    (71.1, 2547, 38.2, 315, 104.3),
]
MODELS = [*map(core.us_pipe_model, range(7)), core.us_high_pipe_model(), core.european_pipe_model()]


def figures(model, crf=0.1):
    return np.array(
        [
            (
                row.capacity,
                *1000 * np.add(row.construction, row.right_of_way),
                *1000 * np.array(row.pumps) * row.capacity,
            )
            for row in size_table(model, crf).rows
        ]
    )


@pytest.mark.parametrize(
    ("model", "expected"),
    [(MODELS[0], UNITED_STATES), (MODELS[-1].scaled(1 / 1.43), EUROPE_IN_2010)],
)
def test_the_table_to_its_last_digit(model, expected):
    found, expected = figures(model), np.array(expected)
    assert found[:, 0] == pytest.approx(expected[:, 0], rel=0.005, abs=0.005)
    assert (np.abs(found - expected)[:, 1:] <= (0.51, 0.051, 0.51, 0.051)).all()


def test_the_right_of_way_is_its_own_part():
    assert [size.right_of_way.capital for size in MODELS[-1].sizes] == pytest.approx([0.11869] * 12)
    # Parker's 12 inches: 40,000 + 62.137 miles × (577 × 12 + 29,788), brought to 2023.
    dollars = 2_321_181 * 113.8 / 88.7 * 1.15 * 1.755
    assert MODELS[7].sizes[4].right_of_way.capital == pytest.approx(dollars / 1e8, rel=1e-5)


def test_the_mean_counts_nine_regions():
    capitals = np.array([figures(model)[:, 1] for model in MODELS[:7]])
    assert np.average(capitals[1:], 0, [1, 1, 1, 2, 2, 2]) == pytest.approx(capitals[0])
    assert MODELS[3].name == "United States, Great Lakes"


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.name)
def test_capacities_rise_and_dearer_capital_fills_pipes_further(model):
    capacities = np.array([figures(model, crf)[:, 0] for crf in (0, 0.05, 0.1, 0.3)])
    assert (np.diff(capacities, axis=1) > 0).all()
    assert (capacities[-1, 5:] > capacities[0, 5:]).all()
    assert figures(model.scaled(3)) == pytest.approx(figures(model) * (1, 3, 3, 3, 3))
    assert (model.scaled(3).price_factor, model.price_year) == (3, 2023)


def test_models_can_be_sent_to_another_process():
    for model in (MODELS[0], MODELS[-1].scaled(2), own_pipe_model([(8, 2, 0.5, 0.01)])):
        table = size_table(model, 0.1)
        assert pickle.loads(pickle.dumps(table)) == table


def test_own_sizes_in_any_order_and_as_text():
    model = own_pipe_model([("12", "5", "0.7", ""), ("", None, " ", ""), (8, 2, 0.5, 0.01)], "£")
    assert figures(model).tolist() == [[2, 500, 10, 0, 0], [5, 700, 0, 0, 0]]
    assert (model.currency, model.price_year, model.pumping) == ("£", None, None)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((12, 5, 0.7), "has 3 values"),
        ((12, "lots", 0.7, 0), "has 'lots' in column 2"),
        ((12, 0, 0.7, 0), "has '0' in column 2"),
        ((12, 5, "", 0), "has '' in column 3"),
        ((12, 5, 0.7, -1), "has '-1' in column 4"),
        ((12, "inf", 0.7, 0), "has 'inf' in column 2"),
        (("nan", 5, 0.7, 0), "has 'nan' in column 1"),
        ((8, 5, 0.7, 0), "repeats the 8 inches of row 1"),
        ((12, 2, 0.7, 0), "is a larger pipe than row 1"),
    ],
)
def test_a_bad_row_is_named(row, words):
    with pytest.raises(InputError, match=f"Row 3 of the pipe sizes {words}"):
        own_pipe_model([(8, 2, 0.5, 0.01), ("", "", "", ""), row])


def test_other_refusals():
    for call in (lambda: own_pipe_model([]), lambda: core.us_pipe_model(7)):
        pytest.raises(InputError, call)
    for factor in (0, -1, np.nan):
        pytest.raises(InputError, MODELS[0].scaled, factor)
