"""Loads the bundled sample, for a first run."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..algorithms.catalogue import RESOURCES
from ..algorithms.translation import tr
from .styles import style_sites

SAMPLE = RESOURCES / "sample"


def load_sample(project: QgsProject) -> tuple[QgsRasterLayer, QgsVectorLayer]:
    """Add the cost raster and the sites, unless the project has them already."""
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


def _add(project: QgsProject, layer: QgsMapLayer) -> QgsMapLayer:
    for present in project.mapLayers().values():
        if present.source() == layer.source():
            return present
    project.addMapLayer(layer, False)
    project.layerTreeRoot().insertLayer(0, layer)
    return layer
