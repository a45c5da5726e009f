"""Tables as people save them give the network of a clean one, or a message."""

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from gss.algorithms.text.angles import parse_angle
from support.tools import Feedback, centre, memory_layer, records, refusal, run, write_raster

pytestmark = pytest.mark.usefixtures("provider")

TOOL = "delaunayspanner"
CLEAN = "name,lon,lat\nMühle,-87.25,-38.75\nKiln,-86.75,-38.25\nDome,-87.75,-38.25\n"
PLACED = {"Mühle": (-87.25, -38.75), "Kiln": (-86.75, -38.25), "Dome": (-87.75, -38.25)}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def raster(tmp_path):
    place = (-88, 0.1, 0, -38, 0, -0.1)
    return write_raster(tmp_path / "r.tif", np.ones((10, 20)), crs="EPSG:4326", transform=place)


def save(tmp_path, text, encoding="utf-8", name="sites.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding))
    return tmp_path / name


def placed(raster, sites, feedback=None, **more):
    nodes = records(
        run(TOOL, feedback, INPUT=raster, SITES=sites, NODES="memory:", **more)["NODES"]
    )
    return {n["sites"]: tuple(round(x, 6) for x in n["points"][0]) for n in nodes if n["sites"]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN, "utf-8-sig"),
        (CLEAN, "cp1252"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (SEMICOLONS, "cp1252"),
        ("Sites by latitude, longitude\n\n" + CLEAN.replace("\nK", "\n,,\r\n\rK"), "utf-8"),
        ("sep=;\nPlants, 2026;;\n" + SEMICOLONS, "utf-8"),
        (
            'LATITUDE,Site,Long\n"-38,75",Mühle,"-87,25"\n-38.25,Kiln,-86.75\n-38.25,Dome,272.25',
            "utf-8",
        ),
        (
            "name;Lon;Lat\nMühle;87°15'W;38°45′0″S\nKiln;W 86 45;38.25 s\nDome;-87:45;S38º15’",
            "utf-8",
        ),
        (CLEAN.replace("lon,lat", "Longitude (°W),decimalLatitude").replace(",-8", ",8"), "utf-8"),
        (CLEAN.replace("lon,lat", "POINT_X,POINT_Y"), "utf-8"),
        ("x,y," + CLEAN.replace("\n", "\n500000,4200000,", 3), "utf-8"),
    ],
)
@pytest.mark.parametrize("as_layer", [False, True])
def test_every_form_gives_the_same_sites(raster, tmp_path, text, encoding, as_layer):
    feedback, path = Feedback(), save(tmp_path, text, encoding)
    layer = QgsVectorLayer(str(path), "sites")
    assert placed(raster, layer if as_layer and layer.isValid() else path, feedback) == PLACED
    assert not feedback.warnings
    assert "3 sites, with x from the column" in feedback.infos[0]


def workbook(path, **sheets):
    driver = ogr.GetDriverByName(path.suffix[1:].upper())
    dataset = driver.CreateDataSource(str(path))
    for name, rows in sheets.items():
        sheet = dataset.CreateLayer(name)
        for heading, kind in zip(rows[0], (ogr.OFTString, ogr.OFTString, ogr.OFTString)):
            sheet.CreateField(ogr.FieldDefn(heading, kind))
        for row in rows[1:]:
            feature = ogr.Feature(sheet.GetLayerDefn())
            for column, cell in enumerate(row):
                feature.SetField(column, cell)
            sheet.CreateFeature(feature)
    del dataset
    return path


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_workbooks(raster, tmp_path, ending):
    rows = [line.split(",") for line in CLEAN.splitlines()]
    notes, titled = [["Read me"], ["a note"]], [["Our sites", "Field2", "Field3"], [], *rows]
    assert placed(raster, workbook(tmp_path / f"a.{ending}", Notes=notes, Sites=titled)) == PLACED
    two = workbook(tmp_path / f"b.{ending}", Old=rows[:3], New=rows)
    assert "Several sheets hold sites" in refusal(TOOL, INPUT=raster, SITES=two)
    assert placed(raster, f"{two}|layername=New") == PLACED


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,a,b\nA,1,2", "no columns for longitude and latitude"),
        ("lon,longitude,lat\n1,2,3", "'lon', 'longitude' could each be"),
        ("lon,x,lat\n1,2,3", "'lon', 'x' could each be"),
        ("x,y\n500000,4200000", "TABLE_CRS"),
        (CLEAN.replace("-86.75", "86.75 O"), "line 3: 'lon' is '86.75 O'"),
        (CLEAN.replace("-86.75", "-86.75 W"), "but not both"),
        (CLEAN.replace("-86.75", ""), "line 3: 'lon' is ''"),
        (CLEAN.replace("-38.75", "-138.75"), "beyond the pole"),
        (CLEAN.replace("-86.75", "-86,75"), "line 3: this row has 4 fields"),
    ],
)
def test_what_could_mean_two_things_is_named(raster, tmp_path, text, words):
    assert words in refusal(TOOL, INPUT=raster, SITES=save(tmp_path, text))


def test_a_row_without_coordinates_is_not_lost_in_silence(raster, tmp_path):
    feedback = Feedback()
    assert placed(raster, save(tmp_path, CLEAN + "Port,tbd,tbd\nTotal,,\n"), feedback) == PLACED
    assert "(2): line 5 (Port), line 6 (Total)." in feedback.warnings[0]


def test_metres_with_their_crs(tmp_path):
    raster = write_raster(tmp_path / "m.tif", np.ones((3, 9)))
    table = save(tmp_path, "Easting;Northing\n500 500,0;4199500\n508500;4199500")
    assert run(TOOL, INPUT=raster, SITES=table, TABLE_CRS="EPSG:32616")["TOTAL_COST"] == 8


def test_a_selection_a_filter_and_a_database_table(raster, tmp_path, project):
    layer = project.addMapLayer(QgsVectorLayer(str(save(tmp_path, CLEAN))))
    layer.selectByExpression("name != 'Kiln'")
    assert set(placed(raster, QgsProcessingFeatureSourceDefinition(layer.id(), True))) == {
        "Mühle",
        "Dome",
    }
    layer.setSubsetString("name != 'Dome'")
    assert set(placed(raster, layer)) == {"Mühle", "Kiln"}
    gdal.VectorTranslate(str(tmp_path / "t.gpkg"), str(tmp_path / "sites.csv"))
    assert placed(raster, tmp_path / "t.gpkg") == PLACED


def test_the_table_is_never_overwritten(raster, tmp_path):
    table = save(tmp_path, CLEAN)
    assert "also an input" in refusal(TOOL, INPUT=raster, SITES=table, OUTPUT=table)


@pytest.mark.parametrize("text", ["87 61", "87.5 30", "N 87", "1,234.5", "12 W E", "--3"])
def test_what_is_no_longitude(text):
    assert parse_angle(text, "EW") is None


def test_storage_as_a_second_table_with_other_fields(tmp_path):
    raster = write_raster(tmp_path / "m.tif", np.ones((3, 9)))
    rows = [
        ("POINT({} {})".format(*centre(1, c)), "A", role) for c, role in ((0, None), (4, "sink"))
    ]
    plants = memory_layer("Point", rows, fields="depth:string,role:string")
    stores = save(tmp_path, "reservoir,x,y,depth\nDome,508500,4198500,1200.5")
    inputs = {"SITES": plants, "STORAGE": stores, "TABLE_CRS": "EPSG:32616"}
    made = run(TOOL, INPUT=raster, **inputs, NODES="memory:", PLACED_SITES=tmp_path / "p.gpkg")
    assert [(n["sites"], n["role"]) for n in records(made["NODES"])] == [
        ("1", "capture"),
        ("2", "storage"),
        ("Dome", "storage"),
    ]
    assert [row["depth"] for row in records(made["PLACED_SITES"])] == ["A", "A", "1200.5"]
    assert run("connectsites", INPUT=made["OUTPUT"], **inputs, GOAL=1)["TOTAL_COST"] == 4
