"""Run inside the QGIS desktop by test_desktop.py: first minutes, batches, upgrading, unloading."""

import sys

from qgis import utils
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.gui import QgsRubberBand
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAction,
    QApplication,
    QDialog,
    QDialogButtonBox,
    QDockWidget,
    QPushButton,
    QTextEdit,
)

from support.desktop_user import (
    canvas,
    click_site,
    dialog,
    install,
    layer,
    pause,
    perform,
    press,
    press_on_screen,
    project,
    screenshot,
    seen,
    window,
)
from support.threads import wait_until

registry = QgsApplication.processingRegistry()


def batch_of(tool, rows):
    """Its dialog, filled in."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext

    batch = BatchAlgorithmDialog(registry.createAlgorithmById(f"gss:{tool}"), window)
    panel, context = batch.mainWidget(), createContext()
    for _ in rows[1:]:
        panel.addRow()
    for row, values in enumerate(rows):
        for wrapper in filter(None, panel.wrappers[row]):
            if (name := wrapper.parameterDefinition().name()) in values:
                wrapper.setParameterValue(values[name], context)
        column = panel.parameter_to_column["OUTPUT"]
        panel.tblParameters.cellWidget(row + 1, column).setValue(str(values["OUTPUT"]))
    batch.show()
    return batch


def study():
    return {"INPUT": layer("Sample costs").id(), "SITES": layer("Sample sites").id()}


def run_batch(folder):
    rows = [{**study(), "K": k, "OUTPUT": folder / f"k{k}.gpkg"} for k in (2, 3)]
    batch = batch_of("greedysubsetspanner", rows)
    press(batch.runButton())
    wait_until((folder / "k3.gpkg").exists)
    batch.close()


def slow_design():
    return {**study(), "GOAL": 1, "TARGET": 20, "GAP": 0}


def batch_of_designs(folder):
    routes = layer("Standard, k = 1.5: routes").id()
    rows = [{**slow_design(), "INPUT": routes, "OUTPUT": folder / f"pipes{n}.gpkg"} for n in (1, 2)]
    return batch_of("designccsnetwork", rows)


def run_and_interrupt(tool_dialog, interrupt):
    """Interrupt after the window has had ten turns of its own in the solve."""
    log, turns = tool_dialog.findChild(QTextEdit, "txtLog"), []

    def take_turn():
        if "Choosing what to build" in log.toPlainText():
            turns.append(None)
        if len(turns) == 10:
            timer.stop()
            interrupt()

    timer = QTimer(interval=20)
    timer.timeout.connect(take_turn)
    timer.start()
    QTest.qWait(100)
    press_on_screen(tool_dialog.runButton())
    wait_until(lambda: sip.isdeleted(tool_dialog) or not tool_dialog.cancelButton().isEnabled())
    timer.stop()


def cancel_a_design(way, tool_dialog, folder):
    seen[way] = facts = {"cancelled in": None}

    def cancel():
        QTest.qWait(100)
        screenshot(way)
        in_front = QApplication.activeModalWidget()
        facts["cancelled in"] = in_front.metaObject().className() if in_front else "a task"
        if in_front is None:
            # Where QGIS has a thread for it, nothing needs to be in front.
            assert any(task.canCancel() for task in QgsApplication.taskManager().activeTasks())
        else:
            press_on_screen(tool_dialog.buttonBox().button(QDialogButtonBox.StandardButton.Close))
        facts["stayed open"] = tool_dialog.isVisible()
        buttons = (in_front or tool_dialog).findChildren(QPushButton)
        press_on_screen(next(button for button in buttons if "Cancel" in button.text()))

    run_and_interrupt(tool_dialog, cancel)
    pause()
    facts["files"] = [path.name for path in folder.glob("pipes*")]
    facts["in front afterwards"] = QApplication.activeModalWidget()
    facts["can run again"] = tool_dialog.runButton().isEnabled()
    tool_dialog.close()


def cancel_designs(folder):
    import processing

    cancel_a_design("batch", batch_of_designs(folder), folder)
    values = {**slow_design(), "design:Pipes": str(folder / "pipes.gpkg")}
    model = processing.createAlgorithmDialog("gss:Raster to design", values)
    model.show()
    cancel_a_design("model", model, folder)


def neighbours_windows():
    """One with a Run button, one that answers to any name, and one whose provider is gone."""
    import processing

    class Obliging(QDialog):
        def __getattr__(self, name):
            raise RuntimeError(f"{name} was asked of another plugin's window")

    class Provider(QgsProcessingProvider):
        def id(self):
            return "neighbour"

        def name(self):
            return "Neighbour"

        def loadAlgorithms(self):
            self.addAlgorithm(registry.createAlgorithmById("native:centroids"))

    plain = QDialog(window)
    plain.runButton = QPushButton("Run", plain)
    provider = Provider()
    registry.addProvider(provider)
    orphan = processing.createAlgorithmDialog("neighbour:centroids")
    registry.removeProvider(provider)
    return [plain, Obliging(window), orphan]


def upgrade():
    import processing

    neighbours = neighbours_windows()
    before = {name: module for name, module in sys.modules.items() if name.startswith("gss.")}
    install()
    pause()
    result = processing.run("gss:delaunayspanner", {**study(), "OUTPUT": "memory:"})
    seen["upgrade"] = {
        "neighbours left": sum(not sip.isdeleted(one) for one in neighbours),
        "old modules": [name for name, old in before.items() if sys.modules.get(name) is old],
        "runs": result["ROUTE_COUNT"] >= 39,
    }


def unload_in_a_batch(folder):
    utils.loadPlugin("gss")
    utils.startPlugin("gss")
    batch = batch_of_designs(folder)
    run_and_interrupt(batch, lambda: utils.unloadPlugin("gss"))
    wait_until(lambda: sip.isdeleted(batch))
    seen["unloaded in a batch"] = {
        "files": [path.name for path in folder.glob("pipes*")],
        "provider": leftovers()["provider"],
    }


def leave_dialogs_open():
    """As from the toolbox: a model's and a tool's that are idle, and one in a long run."""
    import processing

    slow = {**study(), "METHOD": 2, "EFFORT": 10**6}
    tools = "Raster to design", "greedysubsetspanner", "greedysubsetspanner"
    dialogs = [processing.createAlgorithmDialog(f"gss:{tool}", slow) for tool in tools]
    for one in dialogs:
        one.show()
    press(dialogs[-1].runButton())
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
            opened = dialog()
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
    seen["before"] = leftovers()
    install()
    window.findChild(QAction, "gss_gss_action").trigger()
    QTest.qWait(500)
    (costs,) = project.mapLayersByName("Sample costs (synthetic)")
    seen["share of the map"] = (
        canvas.extent().intersect(costs.extent()).area() / canvas.extent().area()
    )
    press(dialog().runButton())
    wait_until(lambda: len(project.mapLayers()) == 10)
    dialog().close()
    pause()
    seen["layers"] = [layer.name() for layer in project.layerTreeRoot().checkedLayers()]

    window.findChild(QAction, "gss_inspector_action").trigger()
    dock = window.findChild(QDockWidget, "GssRouteInspector")
    wait_until(lambda: dock.scenario is not None)
    pause()
    click_site("C04")
    click_site("S01")
    wait_until(lambda: not dock.busy)
    seen["inspector"] = [dock.panel.connection.text(), dock.panel.cheapest.text()]
    pause()
    press(dock.panel.hand_over)
    press(dialog().runButton())
    wait_until(lambda: project.mapLayersByName("Tree of 2 sites: refined"))
    dialog().close()
    pause()
    open_the_menu()
    run_batch(folder)

    cancel_designs(folder)

    seen["during"] = leftovers()
    left_open = leave_dialogs_open()
    utils.unloadPlugin("gss")
    pause()
    seen["dialogs left"] = sum(not sip.isdeleted(one) for one in left_open)
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    seen["after"] = leftovers()

    unload_in_a_batch(folder)
    utils.loadPlugin("gss")
    utils.startPlugin("gss")
    upgrade()


perform(first_minutes)
