"""Class tables, slope, factors, zones and more barriers in Build Cost Grid."""

import numpy as np
import pytest
from osgeo import gdal

from gss.algorithms.core.graphs import grid as grid_module
from support.tools import (
    CELL,
    LEFT,
    TOP,
    Feedback,
    bands,
    line_wkt,
    memory_layer,
    refusal,
    run,
    write_raster,
)

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "buildcostgrid"
EAST, SOUTH_EAST, SOUTH = 0, 1, 2


@pytest.fixture(autouse=True)
def many_strips(monkeypatch):
    monkeypatch.setattr(grid_module, "_STRIP_CELLS", 50)


@pytest.fixture
def flat(tmp_path):
    return write_raster(tmp_path / "flat.tif", np.ones((12, 12)))


def steps(feedback=None, **parameters):
    return bands(run(TOOL, feedback, **parameters)["OUTPUT"])


def assert_as_cells(tmp_path, built, cells):
    assert np.allclose(built, steps(INPUT=write_raster(tmp_path / "c.tif", cells)), equal_nan=True)


def test_typed_rows_overrule_the_table_and_the_table_the_preset(tmp_path):
    cover = write_raster(tmp_path / "r.tif", [[11, 12, 21, 41, 81, 82, 95, 7]] * 2, dtype=np.uint8)
    (tmp_path / "t.csv").write_text(
        "Our costs\n\nCost;Class name;Class\n2,5;ice;12\n8;town;21\nBlocked;swamp;95"
    )
    inputs = {
        "INPUT": cover,
        "CLASS_PRESET": 1,
        "CLASS_TABLE": tmp_path / "t.csv",
        "CLASS_COSTS": [21, 3],
    }
    assert "area: 7 (12.5%)." in refusal(TOOL, **inputs)
    assert np.allclose(
        steps(**inputs, OTHER_COST=4)[SOUTH, 0],
        [6, 2.5, 3, 1.25, 1.5, 1, np.nan, 4],
        equal_nan=True,
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("class,cost\n1,2\n2,dear", "Row 3 of 't.csv' is '2', 'dear'"),
        ("class,cost\n1,2,5", "Row 2 of 't.csv'"),
        ("class,cost\n1,2\n1,3", "two different costs"),
        ("class,cost,weight\n1,2,3", "one column of classes and one of costs"),
        ("class,cost", "has no rows"),
    ],
)
def test_a_faulty_class_table(flat, tmp_path, text, words):
    (tmp_path / "t.csv").write_text(text)
    assert words in refusal(TOOL, INPUT=flat, CLASS_TABLE=tmp_path / "t.csv")


def test_a_class_table_without_headings_or_as_a_layer(flat, tmp_path):
    (tmp_path / "t.txt").write_text("1\t2.5\n2\t4")
    layer = memory_layer("None", [(None, 1, 2.5)], fields="a:integer,b:double")
    for table in (tmp_path / "t.txt", layer):
        assert steps(INPUT=flat, CLASS_TABLE=table)[EAST, 0, 0] == 2.5


def ramp(tmp_path, cell=CELL, per_metre=1.0, unit=""):
    """It rises by 12% to the east, and reaches well past the raster."""
    x = (np.arange(int(24 * CELL / cell)) + 0.5) * cell
    place = (LEFT - 6 * CELL, cell, 0, TOP + 6 * CELL, 0, -cell)
    path = write_raster(
        tmp_path / "dem.tif", np.tile(0.12 * x * per_metre, (len(x), 1)), transform=place
    )
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType(unit)
    return path


SLOPES = [5, 1, 10, 2, 15, 3, "", "blocked"]


@pytest.mark.parametrize(
    ("options", "crs"),
    [
        ({}, ""),
        ({"cell": 100}, ""),
        ({"cell": 3000}, ""),
        ({"cell": 200}, "EPSG:4326"),
        ({"per_metre": 1 / 0.3048, "unit": "ft"}, ""),
    ],
)
def test_a_contour_is_cheap_and_a_climb_is_not(flat, tmp_path, options, crs):
    dem, feedback = ramp(tmp_path, **options), Feedback()
    if crs:
        gdal.Warp(
            str(tmp_path / "warped.tif"), dem, dstSRS=crs, resampleAlg="bilinear", dstNodata=-9999
        )
        dem = tmp_path / "warped.tif"
    built = steps(feedback, INPUT=flat, ELEVATION=dem, SLOPE_COSTS=SLOPES, NEIGHBOURS=1)
    factors = built / steps(INPUT=flat, NEIGHBOURS=1)
    for band, factor in enumerate((3, 2, 1, 2, 3, 2, 2, 3)):
        assert np.allclose(factors[band][np.isfinite(factors[band])], factor)
    assert not feedback.warnings
    assert ("in ft, as it declares" if "unit" in options else "taken as metres") in "".join(
        feedback.infos
    )


def test_slopes_at_a_limit_beyond_the_table_and_blocked(flat, tmp_path):
    inputs, feedback = {"INPUT": flat, "ELEVATION": ramp(tmp_path)}, Feedback()
    assert (steps(**inputs, SLOPE_COSTS=[12, 1, 99, 5])[EAST, :, :-1] == 1).all()
    assert np.isnan(steps(**inputs, SLOPE_COSTS=[10, 1, 99, "blocked"])[EAST]).all()
    assert steps(feedback, **inputs, SLOPE_COSTS=[5, 2])[EAST, 0, 0] == 2
    assert "steeper than the last row" in feedback.warnings[0]
    assert "Row 2 of the slope costs" in refusal(TOOL, **inputs, SLOPE_COSTS=[5, 1, "steep", 2])
    assert "no unit of height" in refusal(TOOL, INPUT=flat, ELEVATION=ramp(tmp_path, unit="degree"))
    holed = write_raster(tmp_path / "h.tif", [[5, -9999], [5, 5]])
    assert "the value -9999 at x 501500" in refusal(TOOL, INPUT=flat, ELEVATION=holed)


def test_factors_of_any_cell_size_and_extent(flat, tmp_path):
    coarse = write_raster(
        tmp_path / "coarse.tif",
        [[2, 3], [4, -1]],
        no_data=-1,
        transform=(LEFT, 3000, 0, TOP, 0, -3000),
    )
    fine = write_raster(
        tmp_path / "fine.tif", np.tile([1, 4], (48, 24)), transform=(LEFT, 250, 0, TOP, 0, -250)
    )
    cells, feedback = np.ones((12, 12)), Feedback()
    cells[:6, :6] = np.kron([[2, 3], [4, 1]], np.ones((3, 3)))
    assert_as_cells(tmp_path, steps(feedback, INPUT=flat, FACTORS=[coarse, fine]), 2.5 * cells)
    (warning,) = feedback.warnings
    assert "'coarse' does not cover 81.2% of the open area. Costs there are left" in warning
    assert "from 2.5 to 10 a km, and 0% of the area is blocked" in feedback.infos[-2]


def test_a_world_factor_from_0_to_360_over_greenwich(tmp_path):
    world = np.tile(np.where(np.arange(360) < 180, 2, 3), (180, 1))
    factor = write_raster(
        tmp_path / "w.tif", world, crs="EPSG:4326", transform=(0, 1, 0, 90, 0, -1)
    )
    for crs, place in (
        ("EPSG:4326", (-1, 0.5, 0, 1, 0, -0.5)),
        ("EPSG:3857", (-2e5, 1e5, 0, 1e5, 0, -1e5)),
    ):
        raster = write_raster(tmp_path / "r.tif", np.ones((2, 4)), crs=crs, transform=place)
        ratios = steps(INPUT=raster, FACTORS=[factor]) / steps(INPUT=raster)
        assert ratios[SOUTH, 0] == pytest.approx([3, 3, 2, 2])


def test_faulty_factors(flat, tmp_path):
    far = write_raster(tmp_path / "far.tif", [[1]], transform=(0, 1, 0, 0, 0, -1))
    assert "does not overlap" in refusal(TOOL, INPUT=flat, FACTORS=[far])
    assert "has the value -2 at" in refusal(
        TOOL, INPUT=flat, FACTORS=[write_raster(tmp_path / "n.tif", [[1, -2]])]
    )
    feedback = Feedback()
    steps(feedback, INPUT=flat, FACTORS=[write_raster(tmp_path / "z.tif", np.eye(12))])
    assert "a factor of 0 to 91.7%" in feedback.warnings[0]


def box(top, left, bottom, right):
    corners = (
        (top - 0.3, left - 0.3),
        (top - 0.3, right + 0.7),
        (bottom + 0.7, right + 0.7),
        (bottom + 0.7, left - 0.3),
    )
    return line_wkt(*corners, kind="POLYGON")


def test_zones_hold_centres_and_the_highest_factor_wins(flat, tmp_path):
    holed = f"{box(0, 0, 5, 5)[:-1]}, {box(1, 1, 2, 2)[8:]}"
    rows = [
        (box(4, 4, 8, 8), "5"),
        (holed, "0,5"),
        (box(7, 7, 20, 20), None),
        (box(0, 10, 0, 10), "blocked"),
    ]
    zones, cells = memory_layer("Polygon", rows, fields="f:string", name="z"), np.ones((12, 12))
    cells[:6, :6], cells[1:3, 1:3], cells[7:, 7:], cells[4:9, 4:9], cells[0, 10] = (
        0.5,
        1,
        2,
        5,
        np.nan,
    )
    assert_as_cells(tmp_path, steps(INPUT=flat, ZONES=zones, ZONE_FIELD="f", ZONE_FACTOR=2), cells)
    assert "Feature 3 of 'z' has the zone factor ''" in refusal(
        TOOL, INPUT=flat, ZONES=zones, ZONE_FIELD="f"
    )
    feedback = Feedback()
    steps(
        feedback, INPUT=flat, ZONES=memory_layer("Polygon", [(box(50, 50, 60, 60),)]), ZONE_FACTOR=2
    )
    assert "lies on the raster" in feedback.warnings[0]


def test_more_barriers_and_the_recipe(flat, tmp_path):
    lakes = memory_layer("Polygon", [(box(0, 0, 5, 5),)], name="lakes")
    fence = memory_layer("LineString", [(line_wkt((8.5, -1), (8.5, 12)),)], name="fence")
    feedback = Feedback()
    result = run(TOOL, feedback, INPUT=flat, MORE_BARRIERS=[lakes, fence], CLASS_COSTS=[1, 2])
    assert np.isnan(bands(result["OUTPUT"])[SOUTH, 8]).all()
    assert "25% of the area is blocked" in feedback.infos[-2]
    recipe = gdal.Open(result["OUTPUT"]).GetMetadataItem("GSS_RECIPE")
    assert all(
        part in recipe for part in ("(INPUT): flat.tif", "lakes, fence", "(CLASS_COSTS): 1: 2")
    )
    assert str(tmp_path) not in recipe


def test_a_legend_that_does_not_fit_is_a_warning(tmp_path):
    cover = write_raster(tmp_path / "r.tif", np.arange(1, 45).reshape(4, 11), dtype=np.uint8)
    for legend in (
        {"CLASS_COSTS": [111, "blocked", 112, 9, 523, "blocked"]},
        {"CLASS_PRESET": 1},
    ):
        feedback = Feedback()
        steps(feedback, INPUT=cover, OTHER_COST=1, **legend)
        (warning,) = feedback.warnings
        assert "takes 'Cost of other classes' (OTHER_COST): 1 (2.3%), 2 (2.3%)" in warning
        assert "a legend may number its classes in another way" in warning


def test_a_few_other_classes_are_named_and_a_fill_among_them_is_a_warning(tmp_path):
    for other, is_fill in ((7, False), (255, True), (-9999, True)):
        cover, feedback = write_raster(tmp_path / "r.tif", [[1, 1], [1, other]]), Feedback()
        steps(feedback, INPUT=cover, CLASS_COSTS=[1, 2], OTHER_COST=1)
        told = feedback.warnings if is_fill else feedback.infos
        assert f"25% of 'r' takes 'Cost of other classes' (OTHER_COST): {other} " in told[0]
        assert len(feedback.warnings) == is_fill


def test_a_fill_among_factors_is_a_warning(flat, tmp_path):
    for usual, count in ((2, 1), (200, 0)):
        factors, feedback = np.full((12, 12), usual), Feedback()
        factors[9:, :3] = 255
        steps(feedback, INPUT=flat, FACTORS=[write_raster(tmp_path / "f.tif", factors)])
        assert ["enter 255 as additional NoData" in w for w in feedback.warnings] == [True] * count
