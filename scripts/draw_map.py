"""Draws the demo's design over the sample: draw_map.py NETWORK.gpkg MAP.png."""

from __future__ import annotations

import sys

from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QSize

import headless

WIDTH = 1200


def draw(network: str, picture: str) -> None:
    from gss.ui.desktop import sample

    costs, _ = sample.load_sample(QgsProject.instance())
    layers = [
        QgsVectorLayer(f"{network}|layername={name}") for name in ("sites", "pipes", "routes")
    ]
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
