"""Run inside the QGIS desktop by test_desktop.py: docs/tutorial.md, step by step."""

import re
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QLabel

from support.desktop_user import (
    canvas,
    choose,
    click_map,
    click_site,
    dialog,
    end_step,
    install,
    layer,
    perform,
    pixel,
    press,
    project,
    run_dialog,
    screenshot,
    seen,
    site,
    window,
)
from support.threads import wait_until


def build_a_design():
    choose("buildcostgrid")
    run_dialog(
        "costs",
        INPUT=layer("Sample land cover").id(),
        CLASS_TABLE=layer("Sample class costs").id(),
        ELEVATION=layer("Sample elevation").id(),
        BARRIERS=layer("Sample reserve").id(),
        CROSSINGS=layer("Sample rivers").id(),
        CROSSING_COST=4,
    )
    choose("greedysubsetspanner")
    run_dialog("network", SITES=layer("Sample spreadsheet").id())
    choose("designccsnetwork")
    run_dialog("plan", TARGET=12, SEARCH=1, TIME_LIMIT=900)


def read_the_report():
    from processing.core.ProcessingResults import resultsList

    (result,) = resultsList.getResults()
    seen["report"] = re.sub("<[^>]*>", " ", Path(result.filename).read_text(encoding="utf-8"))
    end_step("report")


def ask_what_if():
    choose("inspector")
    QTest.qWait(100)
    dock = window.findChild(QDockWidget, "GssRouteInspector")

    def read(step):
        wait_until(lambda: not dock.busy)
        end_step(step)
        seen[step] = "\n".join(label.text() for label in dock.panel.findChildren(QLabel))

    seen["share of the side"] = dock.height() / canvas.height()

    def middle_of_dearest(routes):
        network = dock.scenario.network
        points = network.points[max(routes, key=network.cost.__getitem__)]
        return QgsPointXY(*points[len(points) // 2])

    wait_until(lambda: dock.scenario is not None)
    click_map(middle_of_dearest(range(len(dock.scenario.network.cost))))
    read("pipe")

    project.layerTreeRoot().findGroup("12 Mt/yr").setItemVisibilityChecked(False)
    dock.panel.network.setLayer(layer("Standard, k = 1.5: routes"))
    read("routes")
    click_site("C04")
    click_site("S04")
    read("path")
    click_map(middle_of_dearest(dock.scenario.connection().routes), Qt.MouseButton.RightButton)
    read("detour")

    press(dock.panel.clear)
    corner, reach = pixel(site("C04")), QPoint(120, 120)
    QTest.mousePress(canvas.viewport(), Qt.MouseButton.LeftButton, pos=corner - reach)
    QTest.mouseRelease(canvas.viewport(), Qt.MouseButton.LeftButton, pos=corner + reach)
    read("box")
    press(dock.panel.hand_over)
    run_dialog("connect")
    seen["tree"] = [one.name() for one in project.mapLayers().values() if "Tree of" in one.name()]


def stress_the_design():
    choose("stresstest")
    plan = dialog().mainWidget().wrappers["PLAN"].parameterValue()
    seen["plan to test"] = project.mapLayer(plan).name()
    screenshot("stress-dialog")
    # One of the tutorial's hundred, to keep the test short.
    run_dialog("stress", DRAWS=1)
    groups = project.layerTreeRoot().findGroups()
    seen["shown after it"] = [group.name() for group in groups if group.isVisible()]


def tutorial(folder):
    install()
    choose("gss")
    QTest.qWait(500)
    dialog().close()
    end_step("sample")
    build_a_design()
    read_the_report()
    ask_what_if()
    stress_the_design()
    wkt = QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED
    seen["layers without a CRS"] = [
        one.name()
        for one in project.mapLayers().values()
        if one.isSpatial() and not one.crs().toWkt(wkt, True)
    ]


perform(tutorial)
