"""Elevation models that are not what they seem get their true slopes, or a warning."""

import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRasterRange

from gss.algorithms.core.graphs import grid as grid_module
from support.tools import CRS, LEFT, SAMPLE, TOP, Feedback, bands, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "buildcostgrid"
EAST, SOUTH = 0, 2
STATE_PLANE = {"crs": "EPSG:2965", "transform": (300_000, 100, 0, 1_600_000, 0, -100)}
# From 6%, where the factor is the gradient to the nearest whole percent.
GAUGE = [value for percent in range(6, 41) for value in (percent + 0.5, percent)]


@pytest.fixture(autouse=True)
def many_strips(monkeypatch):
    monkeypatch.setattr(grid_module, "_STRIP_CELLS", 2000)


def place(cell, margin=0):
    return (LEFT - margin, cell, 0, TOP + margin, 0, -cell)


def ground(size, cell):
    """The metres south and east of each centre."""
    return (np.indices((size, size)) + 0.5) * cell


class Built:
    """The factors that a model puts on a raster of ones, and what the tool says."""

    def __init__(self, tmp_path, dem, size, *, transform, crs=CRS, **options):
        flat = write_raster(tmp_path / "f.tif", np.ones((size, size)), crs=crs, transform=transform)
        feedback = Feedback()
        sloped = bands(run(TOOL, feedback, INPUT=flat, ELEVATION=dem, **options)["OUTPUT"])
        level = bands(run(TOOL, INPUT=flat, **options)["OUTPUT"])
        self.factors = sloped / level
        self.warnings, self.log = feedback.warnings, " ".join(feedback.infos)

    def distinct(self, band=...):
        factors = self.factors[band]
        return np.unique(factors[np.isfinite(factors)].round(3)).tolist()


def on_own_cells(tmp_path, heights, cell, **options):
    dem = write_raster(tmp_path / "dem.tif", heights, transform=place(cell))
    return Built(tmp_path, dem, len(heights), transform=place(cell), **options)


def hills(size, relief, seed=0):
    """Rough at every scale, as real terrain is. From 0 to `relief`."""
    rng = np.random.default_rng(seed)
    waves = np.hypot(*np.meshgrid(np.fft.fftfreq(size), np.fft.fftfreq(size))) + 1 / size
    heights = np.fft.ifft2(np.fft.fft2(rng.normal(size=(size, size))) / waves**2).real
    return relief * (heights - heights.min()) / np.ptp(heights)


def in_feet(tmp_path, crs=STATE_PLANE["crs"]):
    """It rises by 8% to the east."""
    heights = 600.3 + 0.08 * ground(12, 100)[1]
    return write_raster(tmp_path / "dem.tif", heights, crs=crs, transform=STATE_PLANE["transform"])


def test_feet_that_nothing_declares_are_suspected_and_can_be_settled(tmp_path):
    study = {"size": 12, "SLOPE_COSTS": GAUGE, **STATE_PLANE}
    dem = in_feet(tmp_path)
    guessed = Built(tmp_path, dem, **study)
    assert guessed.distinct(EAST) == [26]
    (warning,) = guessed.warnings
    assert "is in feet" in warning and "(ELEVATION_UNIT)" in warning
    for unit, gradient in ((1, 26), (2, 8)):
        settled = Built(tmp_path, dem, ELEVATION_UNIT=unit, **study)
        assert (settled.distinct(EAST), settled.warnings) == ([gradient], [])


@pytest.mark.parametrize(
    ("form", "vertical", "gradient"),
    [("tif", 6360, 8), ("tif", 5703, 26), ("vrt", 6360, 8), ("vrt", 8228, 8), ("layer", 8228, 8)],
)
def test_a_vertical_crs_gives_the_unit(tmp_path, form, vertical, gradient):
    compound = f"{STATE_PLANE['crs']}+{vertical}"
    dem = in_feet(tmp_path, compound) if form == "tif" else in_feet(tmp_path)
    if form == "vrt":
        gdal.Translate(str(tmp_path / "dem.vrt"), dem, outputSRS=compound).FlushCache()
        dem = tmp_path / "dem.vrt"
    if form == "layer":
        dem = QgsRasterLayer(dem)
        dem.setCrs(QgsCoordinateReferenceSystem.fromWkt(osr.GetUserInputAsWKT(compound)))
    built = Built(tmp_path, dem, 12, SLOPE_COSTS=GAUGE, **STATE_PLANE)
    assert (built.distinct(EAST), built.warnings) == ([gradient], [])


@pytest.mark.parametrize("crs", ["EPSG:32616", "EPSG:32616+5703"])
def test_feet_are_converted_once_on_the_way_to_another_crs(tmp_path, crs):
    dem = in_feet(tmp_path, "EPSG:2965+6360")
    left, _, _, top, _, _ = gdal.Warp("", dem, format="VRT", dstSRS=CRS).GetGeoTransform()
    transform = (left + 60, 20, 0, top - 60, 0, -20)
    built = Built(tmp_path, dem, 10, crs=crs, transform=transform, SLOPE_COSTS=GAUGE)
    assert (built.distinct(EAST), built.warnings) == ([8], [])


def declare_unit(path, unit):
    dataset = gdal.Open(path, gdal.GA_Update)
    dataset.GetRasterBand(1).SetUnitType(unit)


def test_a_band_that_contradicts_its_crs_or_names_no_height(tmp_path):
    dem = str(tmp_path / "dem.vrt")
    gdal.Translate(dem, in_feet(tmp_path), outputSRS="EPSG:2965+6360").FlushCache()
    declare_unit(dem, "m")
    assert "The band is believed" in Built(tmp_path, dem, 12, **STATE_PLANE).warnings[0]
    declare_unit(dem, "unknown")
    assert "(ELEVATION_UNIT)" in refusal(TOOL, INPUT=tmp_path / "f.tif", ELEVATION=dem)
    assert Built(tmp_path, dem, 12, ELEVATION_UNIT=2, **STATE_PLANE).distinct() == [1]


def test_heights_above_any_mountain_are_suspected(tmp_path):
    (warning,) = on_own_cells(tmp_path, 9000 + hills(30, 4000), 100).warnings
    assert "reaches 13,000" in warning


@pytest.mark.parametrize("gap", [np.s_[:9, :7], np.s_[:, -1], np.s_[20, 20]])
@pytest.mark.parametrize(("fill", "base"), [(0, 1500), (0, 60), (-999, 5), (255, 5), (9999, 800)])
def test_a_fill_is_named_and_the_remedy_works(tmp_path, gap, fill, base):
    heights = base + hills(40, 10)
    heights[gap] = fill
    (warning,) = on_own_cells(tmp_path, heights, 30).warnings
    assert f"enter {fill} as additional NoData" in warning
    dem = QgsRasterLayer(str(tmp_path / "dem.tif"))
    dem.dataProvider().setUserNoDataValue(1, [QgsRasterRange(fill, fill)])
    mended = Built(tmp_path, dem, 40, transform=place(30))
    assert mended.distinct() == [1]
    assert ["does not cover" in warning for warning in mended.warnings] == [True]


@pytest.mark.parametrize("fill", [0, -888])
@pytest.mark.parametrize("relief", [0, 900])
def test_a_fill_beside_a_plateau_or_mountains(tmp_path, fill, relief):
    heights = 1500 + hills(40, relief)
    heights[np.add(*np.indices(heights.shape)) < 12] = fill
    (warning,) = on_own_cells(tmp_path, heights, 500).warnings
    assert f"that hold {fill} " in warning


def test_a_fill_that_runs_into_a_real_sea(tmp_path):
    heights = np.maximum(0.08 * (ground(120, 100)[1] - 2000), 0)
    heights[:3] = 0
    assert "that hold 0 " in on_own_cells(tmp_path, heights, 100).warnings[0]


@pytest.mark.parametrize("rounded", [False, True])
@pytest.mark.parametrize(("cell", "relief"), [(2, 30), (30, 8), (30, 1500), (1000, 6000)])
def test_coasts_and_flat_land_are_silent(tmp_path, cell, relief, rounded):
    for seed in range(3):
        heights = np.maximum(hills(80, relief, seed) - relief / 2, 0)
        assert not on_own_cells(tmp_path, heights.round() if rounded else heights, cell).warnings


@pytest.mark.parametrize("rounding", [1, 0.5, 0.3048])
@pytest.mark.parametrize(("cell", "gradient", "factor"), [(2, 4, 1), (1, 8, 1), (5, 13, 1.25)])
def test_rounded_heights_get_their_true_slope(tmp_path, rounding, cell, gradient, factor):
    heights = 200 + gradient / 100 * ground(100, cell)[1]
    built = on_own_cells(tmp_path, (heights / rounding).round() * rounding, cell)
    assert (built.distinct(EAST), built.distinct(SOUTH)) == ([factor], [1])
    assert not built.warnings
    if factor == 1:
        assert f"rounded to {rounding:.2g} m" in built.log
        assert np.nanmean(built.factors) < 1.002


@pytest.mark.parametrize("dem_cell", [0.5, 2, 5])
def test_rounded_heights_on_other_cells_with_knights_moves(tmp_path, dem_cell):
    south, east = ground(int(200 / dem_cell), dem_cell)
    heights = (0.03 * south + 0.04 * east).round()
    dem = write_raster(tmp_path / "dem.tif", heights, transform=place(dem_cell), dtype=np.int16)
    assert np.nanmean(Built(tmp_path, dem, 100, transform=place(2), NEIGHBOURS=1).factors) < 1.002


def test_rounded_heights_beside_a_gap(tmp_path):
    heights = (0.04 * ground(100, 2)[1]).round()
    heights[40:60, 38:55] = heights[70, 3] = np.nan
    assert on_own_cells(tmp_path, heights, 2).distinct(EAST) == [1]


def test_rounded_hills_cost_what_the_true_ones_do(tmp_path):
    south, east = ground(150, 2)
    heights = 12 * np.sin(east / 40) * np.cos(south / 55)
    true, rounded = (on_own_cells(tmp_path, one, 2).factors for one in (heights, heights.round()))
    assert np.nanmean(rounded) == pytest.approx(np.nanmean(true), rel=0.03)


def test_a_real_cliff_among_rounded_heights_stays_as_it_is(tmp_path):
    heights = np.full((60, 60), 20)
    heights[:, 30:] = 28
    built = on_own_cells(tmp_path, heights, 2)
    assert built.factors[EAST, 9, :-1].tolist() == [1] * 29 + [10] + [1] * 29
    assert not built.warnings


def test_rounding_that_no_baseline_mends_is_a_warning(tmp_path):
    heights = (0.2 * ground(100, 0.25)[1]).round()
    assert "may still be 3.1% out" in on_own_cells(tmp_path, heights, 0.25).warnings[0]


def test_coarse_steps_and_enlarged_cells_are_a_warning(tmp_path):
    contours = (hills(100, 200) / 10).round() * 10
    enlarged = np.kron(hills(20, 60), np.ones((6, 6)))
    for heights, cell in ((contours, 30), (enlarged, 5)):
        (warning,) = on_own_cells(tmp_path, heights, cell).warnings
        assert "is terraced" in warning


@pytest.mark.parametrize("margin", [0, 600])
@pytest.mark.parametrize("dem_cell", [12, 30, 40, 60, 75, 100, 150, 400])
def test_a_plane_has_one_gradient_on_any_cells(tmp_path, dem_cell, margin):
    south, east = ground((2400 + 2 * margin) // dem_cell, dem_cell)
    heights = 0.095 * (south + east) + 0.123
    dem = write_raster(tmp_path / "dem.tif", heights, transform=place(dem_cell, margin))
    built = Built(tmp_path, dem, 24, transform=place(100), SLOPE_COSTS=[9.49, 1, 9.51, 2, "", 3])
    assert (built.distinct([EAST, SOUTH]), built.warnings) == ([2], [])


@pytest.mark.parametrize("coarsen", [1, 5])
def test_a_plane_keeps_its_gradient_beside_gaps_and_edges(tmp_path, coarsen):
    south, east = ground(80, 30)
    heights = 0.095 * (south + east) + 0.123
    heights[30:32, 41] = heights[:13, :] = heights[50:61, 20:37] = np.nan
    dem = write_raster(tmp_path / "dem.tif", heights, transform=place(30))
    slopes = [0, 2, 9.49, 1, 9.51, 2, "", 3]
    built = Built(tmp_path, dem, 26, transform=place(100), SLOPE_COSTS=slopes, COARSEN=coarsen)
    assert built.distinct([EAST, SOUTH]) == [2]
    assert "does not cover" in built.warnings[0]


def test_a_finer_model_is_averaged_and_not_sampled(tmp_path):
    heights = np.random.default_rng(0).uniform(0, 60, (80, 80))
    means = heights.reshape(20, 4, 20, 4).mean(axis=(1, 3))
    fine = write_raster(tmp_path / "fine.tif", heights, transform=place(25))
    built = Built(tmp_path, fine, 20, transform=place(100), SLOPE_COSTS=GAUGE)
    expected = on_own_cells(tmp_path, means, 100, SLOPE_COSTS=GAUGE)
    assert np.array_equal(built.factors, expected.factors, equal_nan=True)


@pytest.mark.parametrize("coarsen", [1, 3])
def test_the_sample_is_silent(coarsen):
    feedback = Feedback()
    run(
        TOOL,
        feedback,
        INPUT=SAMPLE / "landcover.tif",
        CLASS_TABLE=SAMPLE / "class_costs.csv",
        ELEVATION=SAMPLE / "elevation.tif",
        COARSEN=coarsen,
    )
    assert not [warning for warning in feedback.warnings if "'elevation'" in warning]


def test_the_coasts_and_plains_of_the_united_states_are_silent(shared_data):
    dem, feedback = shared_data / "us" / "elevation.tif", Feedback()
    run(TOOL, feedback, INPUT=shared_data / "indiana" / "cost.tif", ELEVATION=dem)
    cover = {
        "INPUT": dem.with_name("landcover.tif"),
        "CLASS_TABLE": dem.with_name("class_costs.csv"),
    }
    run(TOOL, feedback, **cover, ELEVATION=dem)
    # The model has no heights for the open sea.
    assert ["does not cover" in warning for warning in feedback.warnings] == [True]
