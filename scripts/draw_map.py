"""Draws the demo's design over the sample, in our styles: draw_map.py NETWORK.gpkg MAP.png."""

from __future__ import annotations

import sys

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

import headless

WIDTH = 1200


def draw(network: str, picture: str) -> None:
    from gss.ui.desktop import sample
    from gss.ui.styles import plan_styles, vector_styles

    costs, _ = sample.load_sample(QgsProject.instance())
    layers = [
        QgsVectorLayer(f"{network}|layername={name}") for name in ("sites", "pipes", "routes")
    ]
    sites, pipes, routes = layers
    vector_styles.style_routes(routes)
    plan_styles.style_pipes(pipes)
    plan_styles.style_site_results(sites)
    settings = QgsMapSettings()
    settings.setLayers([*layers, costs])
    settings.setDestinationCrs(costs.crs())
    settings.setExtent(costs.extent())
    settings.setOutputSize(QSize(WIDTH, WIDTH * costs.height() // costs.width()))
    settings.setOutputDpi(120)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    if not (all(layer.isValid() for layer in layers) and job.renderedImage().save(picture)):
        raise OSError(f"{network} could not be drawn to {picture}")


if __name__ == "__main__":
    with headless.qgis():
        draw(*sys.argv[1:])
