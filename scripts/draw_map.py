"""Draws a network over the sample, in the plugin's own styles: draw_map.py NETWORK.gpkg MAP.png."""

from __future__ import annotations

import sys

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

import headless

WIDTH = 1200


def draw(network: str, picture: str) -> None:
    from gss.ui.desktop import sample
    from gss.ui.styles import vector_styles

    costs, _ = sample.load_sample(QgsProject.instance())
    routes, nodes = (QgsVectorLayer(f"{network}|layername={name}") for name in ("routes", "nodes"))
    vector_styles.style_routes(routes)
    vector_styles.style_nodes(nodes)
    settings = QgsMapSettings()
    settings.setLayers([nodes, routes, costs])
    settings.setDestinationCrs(costs.crs())
    settings.setExtent(costs.extent())
    settings.setOutputSize(QSize(WIDTH, WIDTH * costs.height() // costs.width()))
    settings.setOutputDpi(120)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not (routes.isValid() and nodes.isValid() and job.renderedImage().save(picture)):
        raise OSError(f"{network} could not be drawn to {picture}")


if __name__ == "__main__":
    with headless.qgis():
        draw(*sys.argv[1:])
