"""The public data, read without QGIS."""

import csv
import json

import numpy as np

from gss.algorithms import core


def indiana(data):
    """The paper's grid, and its sites' vertices."""
    from osgeo import gdal

    dataset = gdal.Open(str(data / "indiana/grid.tif"))
    grid = core.Grid(np.nan_to_num(np.moveaxis(dataset.ReadAsArray(), 0, -1), nan=np.inf))
    left, width, _, top, _, height = dataset.GetGeoTransform()
    features = json.loads((data / "indiana/sites.geojson").read_text())["features"]
    x, y = np.array([feature["geometry"]["coordinates"] for feature in features]).T
    return grid, ((y - top) // height * grid.shape[1] + (x - left) // width).astype(int)


def pace(data):
    """Each instance's name, graph, terminals and optimum."""
    with (data / "pace/optima.csv").open() as file:
        for name, optimum in list(csv.reader(file))[1:]:
            lines = [line.split() for line in (data / "pace" / name).read_text().splitlines()]
            a, b, costs = np.array([line[1:] for line in lines if line[:1] == ["E"]], np.int64).T
            terminals = [int(line[1]) for line in lines if line[:1] == ["T"]]
            yield name, core.SparseGraph(max(*a, *b) + 1, a, b, costs), terminals, float(optimum)
