"""Lengths on the ground against pyproj, in CRSs of every kind."""

import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from osgeo import osr
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from qgis.core import QgsCoordinateReferenceSystem

import support.tools  # noqa: F401  Shows pyproj its data.
from gss.algorithms.core import InputError
from gss.algorithms.core.graphs.grid import DIRECTIONS
from gss.algorithms.layers.ground import globe
from gss.algorithms.layers.ground.geodesics import geodesic_metres
from gss.algorithms.layers.ground.grid_frame import Frame
from gss.algorithms.layers.ground.measuring import Ground
from support.networks import seeds

pytestmark = pytest.mark.usefixtures("provider")


def qgis_crs(definition):
    crs = QgsCoordinateReferenceSystem()
    crs.createFromUserInput(definition)
    return crs


class Oracle:
    def __init__(self, definition):
        self.crs = pyproj.CRS(definition)
        self.geod = self.crs.get_geod()
        if self.crs.is_geographic:
            self.degrees = np.degrees(self.crs.axis_info[0].unit_conversion_factor)
        else:
            base = self.crs.geodetic_crs
            self.degrees = np.degrees(base.axis_info[0].unit_conversion_factor)
            self.project = pyproj.Transformer.from_crs(base, self.crs, always_xy=True).transform

    def to_map(self, longitude, latitude):
        angles = longitude / self.degrees, latitude / self.degrees
        return angles if self.crs.is_geographic else self.project(*angles)

    def km(self, starts, ends):
        angles = [
            points.T if self.crs.is_geographic else self.project(*points.T, direction="INVERSE")
            for points in (starts, ends)
        ]
        return self.geod.inv(*np.concatenate(angles) * self.degrees)[2] / 1000


def errors(oracle, frame, count=400):
    """Our length over the true one, less 1, for random steps; NaN where we have no step."""
    rng = np.random.default_rng(0)
    rows, columns = (rng.integers(2, size - 2, count) for size in frame.shape)
    directions = rng.integers(0, 8, count)
    down, right = np.array(DIRECTIONS)[directions].T
    ours = Ground(frame).step_lengths(16).at(rows, columns, directions)
    truth = oracle.km(frame.to_map(rows, columns), frame.to_map(rows + down, columns + right))
    return ours / truth - 1


def frame_round(definition, oracle, longitude, latitude, km, side=24):
    x, y = oracle.to_map(longitude, latitude)
    unit = oracle.crs.axis_info[0].unit_conversion_factor
    cell = 1000 * km / side / unit / (oracle.geod.a if oracle.crs.is_geographic else 1)
    if oracle.crs.is_geographic:
        pole = np.pi / 2 / unit - side * cell / 2
        y = min(max(y, -pole), pole)
    half = cell * side / 2
    return Frame(qgis_crs(definition), x - half, y + half, cell, cell, (side, side))


@pytest.mark.parametrize(
    ("authority", "kind", "count"),
    [
        ("EPSG", PJType.PROJECTED_CRS, 100),
        ("ESRI", PJType.PROJECTED_CRS, 40),
        ("IGNF", PJType.PROJECTED_CRS, 20),
        ("EPSG", PJType.GEOGRAPHIC_2D_CRS, 50),
        ("ESRI", PJType.GEOGRAPHIC_2D_CRS, 30),
        ("EPSG", PJType.COMPOUND_CRS, 20),
    ],
)
def test_crss_from_projs_database_are_within_a_percent_or_refused(authority, kind, count):
    rng, measured = np.random.default_rng(count), 0
    known = query_crs_info(authority, kind)
    for info in (known[index] for index in rng.choice(len(known), count, replace=False)):
        code, area = f"{authority}:{info.code}", info.area_of_use
        longitude = area.west + rng.uniform(0.2, 0.8) * ((area.east - area.west) % 360 or 360)
        latitude = rng.uniform(max(area.south, -85), min(area.north, 85))
        try:
            oracle = Oracle(code)
            km = rng.choice([2, 100, 1500]) * min(oracle.geod.a / 6.4e6, 1)
            frame = frame_round(code, oracle, longitude, latitude, km)
            found = errors(oracle, frame, 60)
        except pyproj.exceptions.ProjError:
            continue
        except InputError as error:
            assert "cannot be measured" in str(error), code
            continue
        assert not (np.abs(found) > 0.01).any(), code
        measured += np.isfinite(found).mean() > 0.5
    assert measured > 0.9 * count


CUSTOM = [
    ("+proj=laea +lat_0=45 +lon_0=10 +datum=WGS84", 10, 45),
    ("+proj=laea +lat_0=45 +lon_0=10 +R=6370997", 60, 0),
    ("+proj=longlat +R=6371229", 255, 40),
    ("EPSG:4047", 10, 60),
    ("EPSG:4807", 2, 48),
    ("EPSG:27572", 2, 46),
    ("+proj=tmerc +lon_0=9 +a=6378000 +b=6356000 +units=us-ft", 30, 10),
    ("+proj=lcc +lat_1=30 +lat_2=60 +lon_0=-100 +ellps=clrk66 +units=km", -100, 45),
    ("+proj=merc +ellps=intl +towgs84=-87,-98,-121", 179, 60),
    ("+proj=tmerc +lon_0=20 +ellps=GRS80 +axis=neu", 40, 50),
    ("+proj=tmerc +lon_0=25 +ellps=WGS84 +axis=wsu", 40, -30),
    ("EPSG:2065", 33, 49),
    ("+proj=stere +lat_0=90 +lat_ts=60 +R=6371000", 0, 90),
    ("+proj=aeqd +lat_0=-90 +ellps=WGS84", 30, -20),
    ("+proj=longlat +ellps=GRS80", 0, 90),
    ("+proj=eqc +R=1737400", 20, 55),
    ("+proj=longlat +a=3396190 +b=3376200", 200, -30),
    ("+proj=merc +a=60268000 +b=54364000", 0, 50),
    ("+proj=sinu +R=6371007.181", 120, 55),
    ("+proj=merc +datum=WGS84 +pm=paris +k=0.5", 5, 0),
]


@pytest.mark.parametrize(("definition", "longitude", "latitude"), CUSTOM)
@pytest.mark.parametrize("km", [4, 900])
def test_custom_crss_are_within_a_percent(definition, longitude, latitude, km):
    oracle = Oracle(definition)
    assert (
        np.abs(errors(oracle, frame_round(definition, oracle, longitude, latitude, km))).max()
        < 0.01
    )


@pytest.mark.parametrize(
    ("definition", "share"),
    [("ESRI:54009", 0.6), ("ESRI:54052", 0.5), ("+proj=ortho +R=9e6", 0.3), ("EPSG:3857", 0.99)],
)
def test_a_world_map_is_right_up_to_the_edge_of_the_globe(definition, share):
    frame = Frame(qgis_crs(definition), -19e6, 9.5e6, 5e4, 5e4, (380, 760))
    found = errors(Oracle(definition), frame, 5000)
    assert np.nanmax(np.abs(found)) < 0.01
    assert np.isfinite(found).mean() > share


def test_it_works_when_another_plugin_has_turned_on_gdals_exceptions():
    frame = Frame(qgis_crs("+proj=ortho +R=6.1e6"), -7e6, 7e6, 7e5, 7e5, (20, 20))
    was_on = osr.GetUseExceptions()
    globe._globe.cache_clear()
    osr.UseExceptions()
    try:
        assert np.nanmax(np.abs(errors(Oracle("+proj=ortho +R=6.1e6"), frame))) < 1e-6
    finally:
        if not was_on:
            osr.DontUseExceptions()


def test_a_rotated_pole_is_measured_on_a_sphere():
    crs = qgis_crs("+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +R=6371229")
    lengths = Ground(Frame(crs, 0, 1, 0.1, 0.1, (20, 20))).step_lengths(8)
    assert lengths.at(np.array(5), np.array(5), 2) == pytest.approx(11.12, rel=1e-3)


def test_a_local_crs_is_flat_in_its_own_unit():
    crs = qgis_crs('LOCAL_CS["site",LOCAL_DATUM["d",0],UNIT["foot",0.3048]]')
    assert Ground(Frame(crs, 0, 0, 1000, 1000, (3, 3))).step_lengths(8).km[
        0, 0, 0
    ] == pytest.approx(0.3048)


@pytest.mark.parametrize(
    ("definition", "left", "cause"),
    [
        ("+proj=ortho +R=6371000", 9e6, "no place on the globe"),
        ("+proj=longlat +a=17000 +b=5500", 0, "too far from a sphere"),
    ],
)
def test_what_cannot_be_measured_is_refused_with_the_cause(definition, left, cause):
    with pytest.raises(InputError, match=cause):
        Ground(Frame(qgis_crs(definition), left, 0, 1, 1, (9, 9)))


@given(seeds, st.sampled_from([(0, 1e-9), (1 / 298.257, 1e-9), (0.2, 1e-3)]), st.floats(-5, 0.3))
def test_geodesics_equal_karneys(seed, ellipsoid, log_span):
    (flattening, tolerance), rng = ellipsoid, np.random.default_rng(seed)
    starts = rng.uniform((-4, -1.57), (4, 1.57), (50, 2))
    starts[:5, 1] = 0
    ends = starts + 10**log_span * rng.uniform(-0.5, 0.5, (50, 2)) * (rng.random((50, 2)) > 0.2)
    ends[:, 1] = ends[:, 1].clip(-np.pi / 2, np.pi / 2)
    truth = pyproj.Geod(a=6e6, f=flattening).inv(*starts.T, *ends.T, radians=True)[2]
    assert geodesic_metres(starts, ends, 6e6, flattening) == pytest.approx(truth, tolerance, 1e-6)


def test_opposite_points_are_half_the_world_apart():
    starts, ends = np.radians([[0, 0], [10, 30]]), np.radians([[179.9, 0.1], [-170, -30]])
    assert geodesic_metres(starts, ends, 6378137, 1 / 298.257) == pytest.approx(20e6, rel=0.005)
