"""The inspector's widgets and their layout."""

from __future__ import annotations

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QFormLayout,
    QGroupBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ....algorithms.translation import tr


class Panel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.network = QgsMapLayerComboBox()
        self.network.setFilters(QgsMapLayerProxyModel.Filter.LineLayer)
        self.costs = QgsMapLayerComboBox()
        self.costs.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.costs.setAllowEmptyLayer(True)
        self.costs.setLayer(None)
        self.costs.setToolTip(
            tr("With the cost raster or grid, two sites also show their cheapest possible path.")
        )
        self.pick = _button(
            tr("Pick"), tr("Click routes and sites on the map, or drag a box round sites.")
        )
        self.switch = _button(
            tr("Switch off"), tr("Click a route or a site to switch it off, or on again.")
        )
        self.pick.setCheckable(True)
        self.switch.setCheckable(True)
        self.clear = _button(tr("Clear"), tr("Forget what is picked, and switch everything on."))
        self.keep = _button(tr("Keep as layer"), tr("Add the highlighted routes to the project."))
        self.hand_over = _button(
            tr("Open in Connect Sites…"), tr("Refine the plan for these sites, and get its report.")
        )
        self.status, self.route, self.connection, self.cheapest, self.contingency = (
            _label() for _ in range(5)
        )

        form = QFormLayout()
        form.addRow(tr("Network"), self.network)
        form.addRow(tr("Costs"), self.costs)
        buttons = QHBoxLayout()
        for button in (self.pick, self.switch, self.clear):
            buttons.addWidget(button)
        layout = QVBoxLayout(self)
        layout.addLayout(form)
        layout.addLayout(buttons)
        layout.addWidget(self.status)
        layout.addWidget(_group(tr("Route"), self.route))
        layout.addWidget(
            _group(tr("Sites"), self.connection, self.cheapest, self.keep, self.hand_over)
        )
        layout.addWidget(_group(tr("What if something is not built?"), self.contingency))
        layout.addStretch()


def say(label: QLabel, text: str) -> None:
    label.setText(text)
    label.setVisible(bool(text))


def _label() -> QLabel:
    label = QLabel()
    # Site labels are users' text, and must not be read as HTML.
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


def _button(text: str, tip: str) -> QPushButton:
    button = QPushButton(text)
    button.setToolTip(tip)
    return button


def _group(title: str, *widgets: QWidget) -> QGroupBox:
    group = QGroupBox(title)
    layout = QVBoxLayout(group)
    for widget in widgets:
        layout.addWidget(widget)
    return group
