"""Run inside the QGIS desktop by test_desktop.py: design again and again, save, and reopen."""

from pathlib import Path

from qgis import utils
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog, QLineEdit, QPushButton

from support.desktop_user import (
    choose,
    dialog,
    end_step,
    install,
    layer,
    perform,
    press,
    project,
    run_dialog,
    screenshot,
    seen,
    window,
)

# Any design will do here, so the first that is found is taken.
QUICK = {"SEARCH": 1, "TIME_LIMIT": 0}


def box(name):
    return dialog().mainWidget().wrappers[name]


def shown(*names):
    """What the dialog's boxes hold, with layers by their names."""
    values = (box(name).parameterValue() for name in names)
    return [
        project.mapLayer(str(one)).name() if project.mapLayer(str(one)) else one for one in values
    ]


def every_value():
    tool = dialog().algorithm()
    inputs = (one.name() for one in tool.parameterDefinitions() if not one.isDestination())
    return {name: str(box(name).parameterValue() or "") for name in inputs}


def notes(bar):
    return [item.text() for item in bar.items()]


def button(bar, text):
    return next(one for one in bar.findChildren(QPushButton) if one.text() == text)


def reports():
    tree = window.findChild(QDockWidget, "ResultsViewer").treeResults
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return [[item.algorithm, Path(item.filename).name] for item in items]


def design_three_times():
    choose("designccsnetwork")
    seen["first"] = shown("INPUT", "SITES", "COSTS", "GOAL")
    target = box("TARGET").wrappedWidget()
    typed_in = target.findChild(QLineEdit) or target
    typed_in.selectAll()
    QTest.keyClicks(typed_in, "3\t")
    seen["typed"] = shown("GOAL", "TARGET")
    screenshot("again-typed")
    run_dialog("again-1", **QUICK)
    seen["hint"] = notes(utils.iface.messageBar())

    choose("designccsnetwork")
    seen["second"] = shown("INPUT", "SITES", "COSTS", "GOAL", "TARGET")
    run_dialog("again-2", CREDIT=50)
    choose("designccsnetwork")
    box("GOAL").wrappedWidget().setCurrentIndex(0)
    seen["another goal"] = shown("TARGET")
    run_dialog("again-3", TARGET=8, YEARS=20)
    groups = project.layerTreeRoot().findGroups()
    seen["groups"] = [[group.name(), group.isVisible()] for group in groups]
    seen["reports"] = reports()
    choose("routecorridors")
    seen["corridors"] = shown("INPUT", "COSTS")
    dialog().close()


def use_a_newer_network():
    choose("delaunayspanner")
    run_dialog("again-network")
    choose("designccsnetwork")
    QTest.qWait(100)
    screenshot("again-newer")
    seen["newer"] = shown("INPUT")
    press(button(dialog().messageBar(), "Use It"))
    seen["newer"] += shown("INPUT", "TARGET")
    dialog().close()


def build_a_grid():
    choose("buildcostgrid")
    values = {
        "INPUT": layer("Sample land cover").id(),
        "CLASS_COSTS": [1, 2],
        "OTHER_COST": 3,
        "MORE_BARRIERS": [layer("Sample reserve").id()],
        "EXTENT": layer("Sample costs").id(),
        "COARSEN": 4,
    }
    run_dialog("again-grid", **values)


def open_every_dialog(step):
    seen[step] = {}
    for tool in ("buildcostgrid", "greedysubsetspanner", "designccsnetwork"):
        choose(tool)
        seen[step][tool] = every_value()
        seen[step][tool]["notes"] = notes(dialog().messageBar())
        dialog().close()


def save_results(file):
    """A project that was never saved asks for a file. None cancels that."""

    def answer():
        asking = QApplication.activeModalWidget()
        if not isinstance(asking, QFileDialog):
            return
        timer.stop()
        if file is None:
            asking.reject()
        else:
            name = asking.findChild(QLineEdit, "fileNameEdit")
            name.setText(str(file))
            QTest.keyClick(name, Qt.Key.Key_Return)

    timer = QTimer(interval=20, timeout=answer)
    timer.start()
    press(button(utils.iface.messageBar(), "Save Results"))
    timer.stop()


def save_and_reopen(folder):
    from processing.core.ProcessingResults import resultsList

    file = folder / "study" / "study.qgz"
    file.parent.mkdir()
    open_every_dialog("before saving")
    save_results(None)
    seen["cancelled saving"] = notes(utils.iface.messageBar())
    save_results(file)
    end_step("again-saved")
    seen["files"] = sorted(path.name for path in file.parent.iterdir() if "gpkg-" not in path.name)
    seen["left unsaved"] = project.isDirty()
    utils.iface.newProject(False)
    resultsList.getResults().clear()
    utils.iface.addProject(str(file))
    end_step("again-reopened")
    seen["reopened reports"] = reports()
    seen["empty layers"] = [
        one.name()
        for one in project.mapLayers().values()
        if not one.isValid() or (hasattr(one, "featureCount") and not one.featureCount())
    ]
    seen["reopened notes"] = notes(utils.iface.messageBar())
    open_every_dialog("after reopening")
    choose("designccsnetwork")
    run_dialog("again-4", CREDIT=85)
    seen["newest"] = reports()[0][0]


def a_planners_day(folder):
    install()
    choose("gss")
    run_dialog("again-sample")
    design_three_times()
    use_a_newer_network()
    build_a_grid()
    save_and_reopen(folder)


perform(a_planners_day)
