"""Designs from a table of sites, on a strip of ground at 38°N."""

import numpy as np

from support.tools import Feedback, records, run, write_raster

# Longitude and latitude of the sites A, B and S.
PLACES = (-87.95, 38.05), (-87.75, 38.05), (-87.55, 38.05)


def strip(tmp_path):
    place = (-88, 0.1, 0, 38.2, 0, -0.1)
    return write_raster(tmp_path / "strip.tif", np.ones((3, 6)), crs="EPSG:4326", transform=place)


def plants(tmp_path, headings, *rows, name="plants.csv", separator=","):
    """A and B with these cells, as text. The storage site S has a table of its own."""
    lines = [separator.join(["name", "lon", "lat", headings])]
    for label, place, cells in zip("AB", PLACES, rows):
        coordinates = (str(own).replace(".", "," if separator == ";" else ".") for own in place)
        lines.append(separator.join([label, *coordinates, cells]))
    (tmp_path / name).write_text("\n".join(lines), encoding="utf-8")
    return tmp_path / name


def store(tmp_path, headings="capacity,var_om", cells="900,5"):
    text = "name,lon,lat,{}\nS,{},{},{}".format(headings, *PLACES[2], cells)
    (tmp_path / "stores.csv").write_text(text, encoding="utf-8")
    return tmp_path / "stores.csv"


def design_inputs(tmp_path, sites, storage=None):
    """With `storage` false, the sites have roles."""
    tables = {"SITES": sites}
    if storage is not False:
        tables["STORAGE"] = storage or store(tmp_path)
    return {"INPUT": run("delaunayspanner", INPUT=strip(tmp_path), **tables)["OUTPUT"], **tables}


def design(tmp_path, sites, storage=None, **more):
    """Its results, with the site results under "sites" and what it said under "log"."""
    feedback, inputs = Feedback(), design_inputs(tmp_path, sites, storage)
    result = run("designccsnetwork", feedback, **inputs, SITE_RESULTS="memory:", **more)
    by_label = {row["site"]: row for row in records(result["SITE_RESULTS"])}
    log = "\n".join(feedback.infos)
    return {**result, "sites": by_label, "log": log, "warnings": "\n".join(feedback.warnings)}
