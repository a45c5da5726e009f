"""Run inside the QGIS desktop by test_desktop.py: a new user's first minutes, then unloading."""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

import pyplugin_installer
from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QDockWidget

seen = {"errors": []}
window, canvas, project = utils.iface.mainWindow(), utils.iface.mapCanvas(), QgsProject.instance()


def wait_until(is_done):
    for _ in range(1200):
        QTest.qWait(50)
        if is_done():
            return
    raise TimeoutError


def dialog(kind):
    return next(
        w for w in QApplication.topLevelWidgets() if type(w).__name__ == kind and w.isVisible()
    )


def click_site(label):
    (sites,) = project.mapLayersByName("Sample sites (synthetic)")
    at = canvas.getCoordinateTransform().transform(
        next(sites.getFeatures(f"site = '{label}'")).geometry().asPoint()
    )
    QTest.mouseClick(
        canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(at.x()), round(at.y()))
    )


def run_batch(folder):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    tool = QgsApplication.processingRegistry().createAlgorithmById("gss:greedysubsetspanner")
    batch = BatchAlgorithmDialog(tool, window)
    costs, sites = (
        project.mapLayersByName(f"Sample {name} (synthetic)")[0] for name in ("costs", "sites")
    )
    panel, context = batch.mainWidget(), createContext()
    panel.addRow()
    for row, k in enumerate((2, 3)):
        values = {"INPUT": costs, "SITES": sites, "K": k}
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], context)
        column = panel.parameter_to_column["OUTPUT"]
        panel.tblParameters.cellWidget(row + 1, column).setValue(str(folder / f"k{k}.gpkg"))
    batch.show()
    QTest.mouseClick(batch.runButton(), Qt.MouseButton.LeftButton)
    wait_until((folder / "k3.gpkg").exists)
    batch.close()


def leave_dialogs_open():
    """As from the toolbox: one idle, and one in the middle of a long run."""
    import processing

    costs, sites = (
        project.mapLayersByName(f"Sample {name} (synthetic)")[0].id() for name in ("costs", "sites")
    )
    slow = {"INPUT": costs, "SITES": sites, "METHOD": 2, "EFFORT": 10**6}
    dialogs = [processing.createAlgorithmDialog("gss:greedysubsetspanner", slow) for _ in "ab"]
    for one in dialogs:
        one.show()
    QTest.mouseClick(dialogs[1].runButton(), Qt.MouseButton.LeftButton)
    QTest.qWait(500)
    return dialogs


def open_the_menu():
    (menu,) = (a.menu() for a in utils.iface.pluginMenu().actions() if a.text() == "&GSS")
    seen["menu"] = [action.text() for action in menu.actions() if action.text()]
    seen["dialogs"] = {}
    utils.iface.setActiveLayer(project.mapLayersByName("Sample sites (synthetic)")[0])
    for stage in filter(None, (action.menu() for action in menu.actions())):
        for action in (action for action in stage.actions() if action.text().endswith("…")):
            action.trigger()
            opened = dialog("AlgorithmDialog")
            box = opened.mainWidget().wrappers.get("ID_FIELD")
            seen["dialogs"][opened.algorithm().name()] = box and box.parameterValue()
            opened.close()


def leftovers():
    return {
        "actions": len(
            [a for a in window.findChildren(QAction) if a.objectName().startswith("gss_")]
        ),
        "docks": len(window.findChildren(QDockWidget, "GssRouteInspector")),
        "bands": len([item for item in canvas.scene().items() if isinstance(item, QgsRubberBand)]),
        "provider": QgsApplication.processingRegistry().providerById("gss") is not None,
        "map tool": type(canvas.mapTool()).__name__ == "Picker",
    }


def first_minutes(folder):
    window.resize(1400, 900)
    seen["before"] = leftovers()
    pyplugin_installer.instance().installFromZipFile(os.environ["GSS_ZIP"])
    window.findChild(QAction, "gss_gss_action").trigger()
    QTest.qWait(500)
    (costs,) = project.mapLayersByName("Sample costs (synthetic)")
    seen["share of the map"] = (
        canvas.extent().intersect(costs.extent()).area() / canvas.extent().area()
    )
    QTest.mouseClick(dialog("AlgorithmDialog").runButton(), Qt.MouseButton.LeftButton)
    wait_until(lambda: len(project.mapLayers()) == 10)
    dialog("AlgorithmDialog").close()
    QTest.qWait(100)
    seen["layers"] = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]

    window.findChild(QAction, "gss_inspector_action").trigger()
    dock = window.findChild(QDockWidget, "GssRouteInspector")
    wait_until(lambda: dock.scenario is not None)
    click_site("C04")
    click_site("S01")
    wait_until(lambda: not dock.busy)
    seen["inspector"] = [dock.panel.connection.text(), dock.panel.cheapest.text()]
    QTest.mouseClick(dock.panel.hand_over, Qt.MouseButton.LeftButton)
    QTest.mouseClick(dialog("AlgorithmDialog").runButton(), Qt.MouseButton.LeftButton)
    wait_until(lambda: project.mapLayersByName("Tree of 2 sites: refined"))
    dialog("AlgorithmDialog").close()
    open_the_menu()
    run_batch(folder)

    seen["during"] = leftovers()
    left_open = leave_dialogs_open()
    utils.unloadPlugin("gss")
    QTest.qWait(200)
    seen["dialogs left"] = sum(not sip.isdeleted(one) for one in left_open)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    seen["after"] = leftovers()


def main():
    folder = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"])
    sys.excepthook = lambda *error: seen["errors"].append(
        "".join(traceback.format_exception(*error))
    )
    try:
        first_minutes(folder)
    except Exception:
        seen["errors"].append(traceback.format_exc())
    (folder / "seen.json").write_text(json.dumps(seen, default=str))
    os._exit(0)


faulthandler.dump_traceback_later(400, exit=True, file=sys.__stderr__)
QTimer.singleShot(1000, main)
