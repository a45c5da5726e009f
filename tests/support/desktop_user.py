"""What a person does in the QGIS desktop, for the scripts that run inside it.

GSS_PAUSE gives the seconds of a real pause, and GSS_SCREENSHOTS a folder for pictures.
"""

import faulthandler
import json
import os
import sys
import traceback
from pathlib import Path

import pyplugin_installer
from qgis import utils
from qgis.core import QgsProject
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QTextEdit

from .installed import DESKTOP_SECONDS, PAUSE_SECONDS
from .threads import end_threads, hasten_expiry, wait_until

seen = {"errors": []}
window, canvas, project = utils.iface.mainWindow(), utils.iface.mapCanvas(), QgsProject.instance()


def pause():
    """Long enough for idle threads to end."""
    QTest.qWait(1000 * PAUSE_SECONDS + 100)
    if not PAUSE_SECONDS:
        end_threads()


def screenshot(name):
    if folder := os.environ.get("GSS_SCREENSHOTS"):
        QTest.qWait(300)
        wait_until(lambda: not canvas.isDrawing())
        QTest.qWait(100)
        QApplication.primaryScreen().grabWindow(0).save(str(Path(folder, f"{name}.png")))


def install():
    pyplugin_installer.instance().installFromZipFile(os.environ["GSS_ZIP"])


def dialog():
    """The tool's dialog that is open."""
    shown = (widget for widget in QApplication.topLevelWidgets() if widget.isVisible())
    return next(widget for widget in shown if type(widget).__name__ == "AlgorithmDialog")


def layer(start_of_name):
    (found,) = (one for one in project.mapLayers().values() if one.name().startswith(start_of_name))
    return found


def press(button):
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def press_on_screen(button):
    """As the window system delivers a click, so that a modal window in front stops it."""
    top = button.window()
    middle = button.mapTo(top, button.rect().center())
    QTest.mouseClick(top.windowHandle(), Qt.MouseButton.LeftButton, pos=middle)


def end_step(name):
    pause()
    screenshot(name)


def choose(name):
    window.findChild(QAction, f"gss_{name}_action").trigger()


def run_dialog(step, **values):
    from processing.tools.dataobjects import createContext

    opened, context = dialog(), createContext()
    for name, value in values.items():
        opened.mainWidget().wrappers[name].setParameterValue(value, context)
    press(opened.runButton())
    wait_until(opened.runButton().isEnabled)
    seen[step] = opened.findChild(QTextEdit, "txtLog").toPlainText()
    QTest.qWait(100)
    screenshot(f"{step}-log")
    assert opened.wasExecuted() and opened.results(), seen[step]
    opened.close()
    end_step(step)


def pixel(point):
    at = canvas.getCoordinateTransform().transform(point)
    return QPoint(round(at.x()), round(at.y()))


def click_map(point, button=Qt.MouseButton.LeftButton):
    QTest.mouseClick(canvas.viewport(), button, pos=pixel(point))


def site(label):
    return next(layer("Sample sites").getFeatures(f"site = '{label}'")).geometry().asPoint()


def click_site(label):
    click_map(site(label))


def perform(steps):
    """Call `steps` with the profile's folder once QGIS is up, save what was seen, and leave."""
    folder = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"])

    def note(*error):
        seen["errors"].append("".join(traceback.format_exception(*error)))

    def main():
        # QGIS shows a plugin's failure to load or unload through the second.
        sys.excepthook = note
        utils.showException = lambda *details, **options: note(*details[:3])
        window.setGeometry(0, 0, 1400, 900)
        if not PAUSE_SECONDS:
            hasten_expiry()
        try:
            steps(folder)
        except Exception:
            note(*sys.exc_info())
        (folder / "seen.json").write_text(json.dumps(seen, default=str))
        os._exit(0)

    faulthandler.enable(sys.__stderr__)
    faulthandler.dump_traceback_later(DESKTOP_SECONDS - 20, exit=True, file=sys.__stderr__)
    QTimer.singleShot(1000, main)
