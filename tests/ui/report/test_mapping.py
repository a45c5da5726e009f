"""North, labels and close-ups of a plan's map."""

import itertools
import math
import re

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransformContext

from gss.algorithms.layers.ground.reprojection import Reprojection
from gss.ui.report.mapping.close_ups import crowded_parts
from gss.ui.report.mapping.labels import Labels
from gss.ui.report.mapping.view import View

pytestmark = pytest.mark.usefixtures("provider")

ROTATED = "PROJ:+proj=ob_tran +o_proj=longlat +o_lat_p=40 +lon_0=10 +datum=WGS84"
SQUARE = np.array([(-1.0, -1.0), (1.0, 1.0)])


def flat_view(points):
    return View(points, QgsCoordinateReferenceSystem())


@pytest.mark.parametrize(
    ("name", "place", "degrees"),
    [
        ("EPSG:4326", (180, -17), 0),
        ("EPSG:3857", (10, 60), 0),
        ("EPSG:32632", (12, 60), -3 * math.sin(math.radians(60))),
        ("EPSG:5070", (-120, 40), 24 * 0.6029),
        ("EPSG:3413", (45, 75), -90),
        ("EPSG:3031", (150, -75), 150),
        ("EPSG:2053", (29, -26), 180),
        (ROTATED, (50, 50), None),
    ],
)
def test_the_arrow_points_along_the_meridian(name, place, degrees):
    crs, world = map(QgsCoordinateReferenceSystem, (name, "EPSG:4326"))
    to_map = Reprojection(world, crs, QgsCoordinateTransformContext())
    here, further_north = to_map.points(np.array([place, np.add(place, (0, 0.01))], float))
    view = View(here + 10 * np.hypot(*(further_north - here)) * SQUARE, crs)
    right, down = view.pixels(further_north) - view.pixels(here)
    turn = float(re.search(r"rotate\((.*?)\)", view.north_arrow())[1])
    for expected in {math.degrees(math.atan2(right, -down)), degrees} - {None}:
        assert (turn - expected + 180) % 360 == pytest.approx(180, abs=0.3)


def test_there_is_no_arrow_without_a_crs_or_on_a_pole():
    assert flat_view(SQUARE).north_arrow() == ""
    assert View(1e5 * SQUARE, QgsCoordinateReferenceSystem("EPSG:3413")).north_arrow() == ""


def test_of_400_labels_none_covers_another_or_a_site():
    points = np.random.default_rng(0).uniform(0, 1e5, (400, 2))
    view = flat_view(points)
    labels, spots = Labels(view), view.pixels(points)
    for spot in spots:
        labels.keep_off(spot, 3)
    texts = "".join(labels.place("C123", spot, 4, "built") for spot in spots)
    middles = np.array(re.findall(r'x="(\d+)" y="(\d+)"', texts), float) - (0, 4.5)
    assert 100 < len(middles) < 400
    size = np.array([34, 11])
    assert all((abs(a - b) >= size).any() for a, b in itertools.combinations(middles, 2))
    assert (abs(middles[:, None] - spots) >= size / 2).any(axis=2).all()


def test_only_a_crowd_gets_a_close_up():
    spread = np.array(list(itertools.product(range(0, 1000_001, 100_000), repeat=2)), float)
    crowd = np.random.default_rng(0).uniform(440_000, 460_000, (12, 2))
    view = flat_view(spread)
    assert crowded_parts(view, spread) == []
    (part,) = crowded_parts(view, np.vstack((spread, crowd)))
    assert sorted(map(tuple, part)) == sorted(map(tuple, crowd))
