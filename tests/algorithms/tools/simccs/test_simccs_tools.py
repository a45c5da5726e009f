import itertools

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from gss.algorithms.core.spanners.delaunay import delaunay_pairs
from gss.algorithms.layers.ground.grid_frame import Frame
from gss.algorithms.layers.ground.measuring import Ground
from support import simccs
from support.simccs import COSTS, save
from support.tools import Feedback, bands, memory_layer, records, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

DEGREES = "EPSG:4326"


@pytest.fixture
def costs(tmp_path):
    return save(tmp_path / "Construction Costs.txt", COSTS)


def points(*places):
    rows = [(f"POINT({x} {y})", f"P{index}") for index, (x, y) in enumerate(places)]
    return memory_layer("Point", rows, fields="site:string", crs=DEGREES)


def routes(*cell_lists):
    """Lines through cells of the small network, by SimCCS's numbers."""

    def place(cell):
        return f"{-90.05 + 0.1 * ((cell - 1) % 3)} {30.25 - 0.1 * ((cell - 1) // 3)}"

    rows = [(f"LINESTRING({', '.join(map(place, cells))})", 1.0) for cells in cell_lists]
    return memory_layer("LineString", rows, fields="cost:double", crs=DEGREES)


def load_as_simccs_does(path):
    """Each route by its unordered ends, so that a second one would replace the first."""
    header, *lines = path.read_text().splitlines()
    assert header == "Vertex1\tVertex2\tCost\tConCost\tROWCost\tCellRoute"
    loaded = {}
    for first, last, *rest in map(str.split, lines):
        cells = list(map(int, rest[3:]))
        assert (int(first), int(last)) == (cells[0], cells[-1])
        loaded[frozenset((cells[0], cells[-1]))] = (*map(float, rest[:3]), cells)
    assert len(loaded) == len(lines)
    assert all(len(ends) == 2 for ends in loaded)
    return list(loaded.values())


def step_costs(path):
    """A cost network's costs by (cell, neighbour), read the plain way."""
    lines = path.read_text().splitlines()[8:]
    return {
        (int(cells.split()[0]), int(other)): float(cost + "0" if cost == "." else cost)
        for cells, costs in zip(lines[::2], lines[1::2])
        for other, cost in zip(cells.split()[1:], costs.split())
    }


def simccs_cell(x, y, west, south, size, columns, rows):
    return (rows - int((y - south) / size) - 1) * columns + int((x - west) / size) + 1


def test_right_of_way_is_added_and_differences_are_counted(costs, tmp_path):
    rights, feedback = (
        save(tmp_path / "row.csv", simccs.as_csv(COSTS.replace("1.5\t2", "2.5\t2"))),
        Feedback(),
    )
    result = run("importsimccsgrid", feedback, INPUT=costs, RIGHT_OF_WAY=rights)
    assert bands(result["OUTPUT"])[:3, 0, 0].tolist() == [3.5, 0, 4]
    assert gdal.Open(result["OUTPUT"]).GetGeoTransform() == pytest.approx(
        (-90.1, 0.1, 0, 30.3, 0, -0.1)
    )
    assert (result["VERTEX_COUNT"], result["EDGE_COUNT"]) == (5, 8)
    assert "1 edges of 'row.csv' cost a different amount" in feedback.warnings[0]


def test_files_that_do_not_fit(costs, tmp_path):
    other = save(tmp_path / "row.txt", COSTS.replace("30.1", "31.1"))
    assert "another grid" in refusal("importsimccsgrid", INPUT=costs, RIGHT_OF_WAY=other)
    assert "gone.txt" in refusal("importsimccsgrid", INPUT=tmp_path / "gone.txt")
    vast = (
        COSTS.replace("nCols\t3", "nCols\t9e7")
        .replace("nRows\t2", "nRows\t9e7")
        .replace("E-01", "E-07")
    )
    assert "the limit is" in refusal("importsimccsgrid", INPUT=save(other, vast))


def test_both_generations_of_sites_in_one_layer(tmp_path):
    sources, feedback = save(tmp_path / "Sources.csv", simccs.SOURCES_CSV, "cp1252"), Feedback()
    result = run(
        "importsimccssites",
        feedback,
        SOURCES=sources,
        SINKS=save(tmp_path / "Sinks.txt", simccs.SINKS_TXT),
    )
    assert [
        (r["site"], r["role"], r["capacity"], r["well_cost"], r["points"])
        for r in records(result["OUTPUT"])
    ] == [
        ("Mühle", "capture", 7.25, None, [(-90.05, 30.25)]),
        ('Kiln, "East"', "capture", 0.125, None, [(-89.85, 30.25)]),
        ("D", "storage", 380, 4.5, [(-90.05, 30.15)]),
    ]
    assert "read as cp1252" in feedback.warnings[0]
    assert "No table" in refusal("importsimccssites")


@pytest.mark.parametrize("ending", ["txt", "csv"])
def test_export_then_import_gives_the_same_grid(tmp_path, ending):
    rng = np.random.default_rng(0)
    cells = np.where(rng.random((9, 11)) < 0.3, np.nan, 10 ** rng.uniform(-7, 9, (9, 11)))
    transform = (-88.25, 1 / 120, 0, 39.125, 0, -1 / 120)
    raster = write_raster(tmp_path / "r.tif", cells, crs=DEGREES, transform=transform)
    grid = run("buildcostgrid", INPUT=raster)["OUTPUT"]
    for source in (raster, grid):
        exported = run("exportsimccsgrid", INPUT=source, OUTPUT=tmp_path / f"costs.{ending}")[
            "OUTPUT"
        ]
        back = run("importsimccsgrid", INPUT=exported)["OUTPUT"]
        assert np.array_equal(bands(back), bands(grid), equal_nan=True)
        assert gdal.Open(back).GetGeoTransform() == transform


def test_an_exported_cost_network_reads_as_the_original(costs, tmp_path):
    run(
        "exportsimccsgrid",
        INPUT=run("importsimccsgrid", INPUT=costs)["OUTPUT"],
        OUTPUT=tmp_path / "out.txt",
    )
    assert step_costs(tmp_path / "out.txt") == step_costs(costs)
    lines = (tmp_path / "out.txt").read_text().splitlines()
    assert lines[:8] == simccs.HEADER.replace("1.0E-01", "0.1").splitlines()
    assert all(line.startswith("\t") for line in lines[9::2])


def test_what_simccs_cannot_take_is_refused_with_a_remedy(tmp_path):
    def raster(name, crs, height=0.1):
        return write_raster(
            tmp_path / name, np.ones((3, 3)), crs=crs, transform=(0, 0.1, 0, 9, 0, -height)
        )

    sixteen = run("buildcostgrid", INPUT=raster("a.tif", DEGREES), NEIGHBOURS=1)["OUTPUT"]
    output = save(tmp_path / "out.txt", "earlier")
    for source, words in [
        (raster("b.tif", "EPSG:32616"), "Warp"),
        (raster("c.tif", DEGREES, 0.2), "0.1 by 0.2"),
        (raster("d.tif", None), "Assign Projection"),
        (sixteen, "again with eight"),
    ]:
        assert words in refusal("exportsimccsgrid", INPUT=source, OUTPUT=output)
    assert output.read_text() == "earlier"


def test_routes_that_share_both_ends_and_loops_are_split(costs, tmp_path):
    rights, output = (
        save(
            tmp_path / "row.txt", simccs.HEADER + COSTS[len(simccs.HEADER) :].replace("1.5", "10")
        ),
        tmp_path / "n.txt",
    )
    run(
        "exportsimccsnetwork",
        INPUT=routes([1, 4, 2], [2, 1]),
        CONSTRUCTION=costs,
        RIGHT_OF_WAY=rights,
        OUTPUT=output,
    )
    assert load_as_simccs_does(output) == [
        (11.5, 1.5, 10, [2, 1]),
        (4, 2, 2, [1, 4]),
        (10, 5, 5, [4, 2]),
    ]
    run("exportsimccsnetwork", INPUT=routes([1, 2, 3, 5, 4, 1]), CONSTRUCTION=costs, OUTPUT=output)
    loaded = load_as_simccs_does(output)
    assert (len(loaded), sum(route[0] for route in loaded)) == (3, 1.5 + 0.25 + 6 + 7 + 2)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([1, 2.5], "no cell centre"),
        ([1, 7], "no cell centre"),
        ([1, 3], "takes a step"),
        ([5, 6], "takes a step"),
    ],
)
def test_a_network_off_the_grid_is_refused(costs, tmp_path, cells, words):
    output = save(tmp_path / "n.txt", "earlier")
    assert words in refusal(
        "exportsimccsnetwork", INPUT=routes(cells), CONSTRUCTION=costs, OUTPUT=output
    )
    assert output.read_text() == "earlier"
    assert "also an input" in refusal(
        "exportsimccsnetwork", INPUT=routes([1, 2]), CONSTRUCTION=costs, OUTPUT=costs
    )


@pytest.mark.parametrize(
    ("west", "south", "size"),
    [(-90.1, 30.1, 0.1), (-91.75, 28.49167, 0.008333334), (7.3, -0.7, 0.05)],
)
def test_sites_on_borders_get_simccss_own_cell(tmp_path, west, south, size):
    raster = write_raster(
        tmp_path / "r.tif",
        np.ones((13, 13)),
        crs=DEGREES,
        transform=(west, size, 0, south + 13 * size, 0, -size),
    )
    costs, output = tmp_path / "costs.txt", tmp_path / "n.txt"
    run("exportsimccsgrid", INPUT=raster, OUTPUT=costs)
    assert f"yllCorner\t{south}\n" in costs.read_text()
    places = [
        (round(west + i * size, 10), round(south + (5 * i % 13) * size, 10)) for i in range(13)
    ]
    grid = run("importsimccsgrid", INPUT=costs)["OUTPUT"]
    spanner = run("greedysubsetspanner", INPUT=grid, SITES=points(*places), PLACED_SITES="memory:")
    run("exportsimccsnetwork", INPUT=spanner["OUTPUT"], CONSTRUCTION=costs, OUTPUT=output)
    vertices = {cells[end] for *_, cells in load_as_simccs_does(output) for end in (0, -1)}
    for place, placed in zip(places, records(spanner["PLACED_SITES"])):
        cell = simccs_cell(*place, west, south, size, 13, 13)
        assert cell == simccs_cell(*placed["points"][0], west, south, size, 13, 13)
        assert cell in vertices


def test_a_snapped_site_is_pointed_out(costs):
    sites, feedback = points((-90.05, 30.25), (-89.85, 30.14)), Feedback()
    grid = run("importsimccsgrid", INPUT=costs)["OUTPUT"]
    spanner = run(
        "greedysubsetspanner",
        feedback,
        INPUT=grid,
        SITES=sites,
        SNAP_DISTANCE=2e4,
        PLACED_SITES="memory:",
    )
    assert "SimCCS" in feedback.warnings[0]
    for checked in (sites, spanner["PLACED_SITES"]):
        feedback = Feedback()
        run(
            "exportsimccsnetwork",
            feedback,
            INPUT=spanner["OUTPUT"],
            CONSTRUCTION=costs,
            SITES=checked,
        )
        assert "snapped or left out: P1." in feedback.warnings[0]


def test_a_site_that_was_left_out_or_that_only_a_link_reaches_is_pointed_out(costs):
    sites = points((-90.05, 30.25), (-89.95, 30.25), (-80, 25), (-70, 25))
    ship = memory_layer("LineString", [("LINESTRING(-90.05 30.25, -80 25)",)], crs="EPSG:4326")
    grid = run("importsimccsgrid", INPUT=costs)["OUTPUT"]
    routes = run("delaunayspanner", INPUT=grid, SITES=sites, LINKS=ship, UNREACHABLE=1)["OUTPUT"]
    feedback = Feedback()
    result = run("exportsimccsnetwork", feedback, INPUT=routes, CONSTRUCTION=costs, SITES=sites)
    assert result["ROUTE_COUNT"] == 1
    assert "snapped or left out: P2, P3." in feedback.warnings[0]


def test_indianas_construction_costs_are_the_papers_grid(shared_data):
    result = run("importsimccsgrid", INPUT=shared_data / "indiana" / "Construction Costs.txt")
    assert np.array_equal(
        bands(result["OUTPUT"]), bands(shared_data / "indiana" / "grid.tif"), equal_nan=True
    )


def test_costmaps_unequal_edges(shared_data):
    feedback = Feedback()
    run("importsimccsgrid", feedback, INPUT=shared_data / "costmap" / "Construction Costs.txt")
    assert feedback.warnings[0].startswith("33,141 edges")


def test_indiana_from_import_through_the_spanner_to_export(shared_data, tmp_path):
    folder, output, feedback = (
        shared_data / "indiana",
        tmp_path / "CandidateNetwork.txt",
        Feedback(),
    )
    building, rights, sites = (
        folder / n for n in ("Construction Costs.txt", "RightOfWay Costs.txt", "sites.geojson")
    )
    grid = run("importsimccsgrid", INPUT=building, RIGHT_OF_WAY=rights)["OUTPUT"]
    spanner = run("greedysubsetspanner", INPUT=grid, SITES=sites)
    run(
        "exportsimccsnetwork",
        feedback,
        INPUT=spanner["OUTPUT"],
        CONSTRUCTION=building,
        RIGHT_OF_WAY=rights,
        SITES=sites,
        OUTPUT=output,
    )
    loaded, tables = load_as_simccs_does(output), (step_costs(building), step_costs(rights))
    assert not feedback.warnings
    assert sum(route[0] for route in loaded) == pytest.approx(spanner["TOTAL_COST"])
    for _, *parts, cells in loaded:
        assert parts == pytest.approx(
            [sum(map(table.get, zip(cells, cells[1:]))) for table in tables]
        )
    wanted = {
        simccs_cell(*r["points"][0], -88.68333, 37.64167, 8.333334e-03, 220, 174)
        for r in records(sites)
    }
    assert wanted <= {cells[end] for *_, cells in loaded for end in (0, -1)}


def southeast(folder, ending):
    tables = {"SOURCES": folder / f"Sources.{ending}", "SINKS": folder / f"Sinks.{ending}"}
    return records(run("importsimccssites", **tables)["OUTPUT"])


def test_the_two_generations_of_the_southeast_agree(shared_data):
    new, old = (southeast(shared_data / "southeast", ending) for ending in ("csv", "txt"))
    assert len(new) == len(old) == 27
    for one, other in zip(new, old):
        assert {**one, "name": "", "unit_cost": None} == {**other, "name": ""}


def test_our_delaunay_pairs_are_nearly_simccss(shared_data):
    sites = southeast(shared_data / "southeast", "csv")
    frame = Frame(
        QgsCoordinateReferenceSystem(DEGREES),
        -91.75,
        28.49167 + 752 / 120,
        1 / 120,
        1 / 120,
        (752, 1321),
    )
    centres = frame.centres(frame.locate(np.array([site["points"][0] for site in sites]))[0])
    names = [
        ({"capture": "SOURCE", "storage": "SINK"}[site["role"]], site["site"]) for site in sites
    ]
    pairs = delaunay_pairs(Ground(frame).true_to_shape(centres))
    lines = map(
        str.split, (shared_data / "southeast" / "DelaunayPaths.txt").read_text().splitlines()[1:]
    )
    theirs = {frozenset((tuple(line[:2]), tuple(line[2:4]))) for line in lines}
    ours = set(itertools.starmap(lambda a, b: frozenset((names[a], names[b])), pairs))
    assert len(theirs) == 70
    assert len(ours & theirs) >= 68


def test_sites_after_a_blank_row_are_read_with_a_warning(tmp_path):
    feedback, text = Feedback(), simccs.SOURCES_CSV.replace("\n2,", "\n,,,,,,,,,\n2,")
    result = run("importsimccssites", feedback, SOURCES=save(tmp_path / "Sources.csv", text))
    assert len(records(result["OUTPUT"])) == 2
    assert "SimCCS stops there" in feedback.warnings[0]


def test_right_of_way_beside_an_export_would_count_twice(costs, tmp_path):
    rights, feedback = save(tmp_path / "RightOfWay Costs.txt", COSTS), Feedback()
    grid = run("importsimccsgrid", INPUT=costs, RIGHT_OF_WAY=rights)["OUTPUT"]
    run("exportsimccsgrid", feedback, INPUT=grid, OUTPUT=costs)
    rights.unlink()
    run("exportsimccsgrid", feedback, INPUT=grid, OUTPUT=costs)
    (warning,) = feedback.warnings
    assert "counts twice" in warning


def test_the_export_notices_a_network_made_on_other_costs(costs):
    feedback = Feedback()
    run("exportsimccsnetwork", feedback, INPUT=routes([1, 2, 3]), CONSTRUCTION=costs)
    assert "made on other costs" in feedback.warnings[0]
