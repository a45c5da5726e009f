"""Small cases for the design tools, on rasters whose cells cost 1 a km."""

import numpy as np

from .tools import centre, line_wkt, memory_layer, records, run, write_raster

SITE_FIELDS = (
    "site:string,role:string,capacity:double,unit_cost:double,must_build:integer,min_flow:double"
)
LINK_FIELDS = "name:string,capacity:double,fixed_cost:double,var_om:double,one_way:integer"
EVERY_LAYER = {"SITE_RESULTS": "memory:", "PUMPS": "memory:"}


def sites(*rows, fields=SITE_FIELDS):
    """From (cell, label, role, capacity, …). Fields at the end may be left out."""
    count = fields.count(":")
    points = [
        ("POINT({} {})".format(*centre(*cell)), *values, *[None] * (count - len(values)))
        for cell, *values in rows
    ]
    return memory_layer("Point", points, fields=fields, name="sites")


def links(*rows):
    """From (cells, name, capacity, fixed_cost, var_om, one_way)."""
    lines = [(line_wkt(*cells), *values) for cells, *values in rows]
    return memory_layer("LineString", lines, fields=LINK_FIELDS, name="links")


def on_raster(path, cells, layer, **more):
    """The raster, and a design's inputs on a network of it."""
    raster = write_raster(path / "costs.tif", cells)
    routes = run("greedysubsetspanner", INPUT=raster, SITES=layer, **more)["OUTPUT"]
    given_links = {"LINKS": more["LINKS"]} if "LINKS" in more else {}
    return raster, {"INPUT": routes, "SITES": layer, **given_links, **EVERY_LAYER}


def one_pipe(path, km, flow):
    """From west to east, between sites that cost 1 a tonne each."""
    ends = sites(((1, 0), "Plant", "capture", flow, 1), ((1, km), "Dome", "storage", 9000, 1))
    return on_raster(path, np.ones((3, km + 1)), ends)[1]


def by_trends(km, flow):
    """Millions a year, by the default pipe costs."""
    return 0.1 * km * min(0.431655132 + 0.115719152 * flow, 0.770037049 + 0.078306697 * flow)


def layer_total(result, field):
    """Over the pipes, which include their pumps, the links and the sites."""
    return sum(row[field] for name in ("OUTPUT", "SITE_RESULTS") for row in records(result[name]))
