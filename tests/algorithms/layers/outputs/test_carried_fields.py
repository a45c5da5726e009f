"""Fields of every type pass from the inputs to every kind of output."""

import json

import numpy as np
import pytest
from osgeo import ogr, osr

from gss.algorithms.layers.vectors.sources import as_text
from support.tools import centre, records, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")


def write_sites(path, column, role):
    """One site, with a field of each type that the format has."""
    is_geopackage = path.suffix == ".gpkg"
    dataset = ogr.GetDriverByName("GPKG" if is_geopackage else "GeoJSON").CreateDataSource(
        str(path)
    )
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(32616)
    layer = dataset.CreateLayer(path.stem, reference, ogr.wkbPoint)
    values = {
        "role": (ogr.OFTString, ogr.OFSTNone, role),
        "capacity": (ogr.OFTReal, ogr.OFSTNone, 90),
        "tags": (ogr.OFTString, ogr.OFSTJSON, '{"owner": "Å", "units": [1, null]}'),
        "opened": (ogr.OFTDate, ogr.OFSTNone, "2020-02-03"),
        "seen": (ogr.OFTDateTime, ogr.OFSTNone, "2020-02-03T04:05:06"),
        "active": (ogr.OFTInteger, ogr.OFSTBoolean, 1),
    }
    if is_geopackage:
        values["photo"] = ogr.OFTBinary, ogr.OFSTNone, None
    else:
        values["years"] = ogr.OFTIntegerList, ogr.OFSTNone, "(2:1,20)"
        values["names"] = ogr.OFTStringList, ogr.OFSTNone, "(2:a,b)"
        values["shift"] = ogr.OFTTime, ogr.OFSTNone, "04:05:06"
    for name, (kind, subtype, _) in values.items():
        definition = ogr.FieldDefn(name, kind)
        definition.SetSubType(subtype)
        layer.CreateField(definition)
    feature = ogr.Feature(layer.GetLayerDefn())
    for name, (*_, value) in values.items():
        if value is None:
            feature.SetFieldBinaryFromHexString(name, "00FF")
        else:
            feature.SetField(name, value)
    feature.SetGeometry(ogr.CreateGeometryFromWkt("POINT({} {})".format(*centre(1, column))))
    layer.CreateFeature(feature)
    return path


@pytest.mark.parametrize("ending", [None, "gpkg", "shp", "geojson", "csv"])
def test_maps_lists_bytes_and_dates_are_kept(tmp_path, ending):
    def output(name):
        return tmp_path / f"{name}.{ending}" if ending else "TEMPORARY_OUTPUT"

    sites = {
        "SITES": write_sites(tmp_path / "a.geojson", 0, "capture"),
        "STORAGE": write_sites(tmp_path / "b.gpkg", 4, "storage"),
    }
    raster = write_raster(tmp_path / "r.tif", np.ones((3, 5)))
    made = run("greedysubsetspanner", INPUT=raster, **sites, PLACED_SITES=output("placed"))
    design = run("designccsnetwork", INPUT=made["OUTPUT"], **sites, SITE_RESULTS=output("results"))
    for table in (made["PLACED_SITES"], design["SITE_RESULTS"]):
        plant, store = records(table)
        nested = plant["tags"], store["tags"], plant["years"], plant["names"]
        tags = {"owner": "Å", "units": [1, None]}
        kept = [json.loads(value) if isinstance(value, str) else value for value in nested]
        assert kept == [tags, tags, [1, 20], ["a", "b"]]
        assert (store["photo"], plant["photo"] or None) == ("00ff", None)
        assert as_text(plant["opened"]).replace("/", "-") == "2020-02-03"
        assert "04:05:06" in as_text(store["seen"])
        shift = plant["shift"]
        assert (shift if isinstance(shift, str) else shift.toString()).startswith("04:05:06")
