"""Loads the bundled sample, for a first run."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...algorithms.catalogue import RESOURCES
from ...algorithms.translation import tr
from ..styles import palette
from ..styles.vector_styles import style_sites

SAMPLE = RESOURCES / "sample"


def load_sample(project: QgsProject) -> tuple[QgsRasterLayer, QgsVectorLayer]:
    """Add the sample, unless the project has it already. Return its costs and its sites."""
    _add_ingredients(project)
    costs = _add(project, QgsRasterLayer(str(SAMPLE / "cost.tif"), tr("Sample costs (synthetic)")))
    sites = QgsVectorLayer(str(SAMPLE / "sites.geojson"), tr("Sample sites (synthetic)"))
    style_sites(sites)
    # The spanner's nodes bring their own labels, and an edit would change the plugin's files.
    sites.setLabelsEnabled(False)
    sites.setReadOnly(True)
    return costs, _add(project, sites)


def sample_parameters(costs: QgsRasterLayer, sites: QgsVectorLayer) -> dict[str, Any]:
    """The Greedy Subset Spanner's dialog, filled in."""
    return {"INPUT": costs.id(), "SITES": sites.id(), "ID_FIELD": "site", "ROLE_FIELD": "role"}


def _add_ingredients(project: QgsProject) -> None:
    """What the tutorial starts from, switched off for now."""
    cover = QgsRasterLayer(str(SAMPLE / "landcover.tif"), tr("Sample land cover (synthetic)"))
    reserve = QgsVectorLayer(str(SAMPLE / "reserve.geojson"), tr("Sample reserve (synthetic)"))
    rivers = QgsVectorLayer(str(SAMPLE / "rivers.geojson"), tr("Sample rivers (synthetic)"))
    for layer, colour in ((reserve, palette.GREEN), (rivers, palette.SKY)):
        layer.renderer().symbol().setColor(QColor(colour))
        layer.setReadOnly(True)
    heights = QgsRasterLayer(str(SAMPLE / "elevation.tif"), tr("Sample elevation (synthetic)"))
    tables = [
        QgsVectorLayer(str(SAMPLE / "class_costs.csv"), tr("Sample class costs (synthetic)")),
        QgsVectorLayer(str(SAMPLE / "sites.xlsx"), tr("Sample spreadsheet (synthetic)")),
    ]
    for table in tables:
        table.setReadOnly(True)
    for layer in (*tables, heights, cover, reserve, rivers):
        if _add(project, layer) is layer:
            node = project.layerTreeRoot().findLayer(layer)
            node.setItemVisibilityChecked(False)
            node.setExpanded(False)


def _add(project: QgsProject, layer: QgsMapLayer) -> QgsMapLayer:
    for present in project.mapLayers().values():
        if present.source() == layer.source():
            return present
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
