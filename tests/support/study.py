"""A small study in a project, run as the toolbox runs it."""

import numpy as np
from qgis.core import QgsRasterLayer, QgsVectorLayer

from .tools import CRS, centre, load, write_raster

_SITES = (("A", "capture", 2, 1, 1), ("B", "capture", 4, 1, 8), ("S", "storage", 900, 8, 4))


class Study:
    def __init__(self, project, folder):
        self.project = project
        raster = write_raster(folder / "land.tif", np.ones((10, 10)))
        rows = [
            "{},{},{},10,{},{}".format(name, role, capacity, *centre(*cell))
            for name, role, capacity, *cell in _SITES
        ]
        table = folder / "plants.csv"
        table.write_text("\n".join(["site,role,capacity,unit_cost,x,y", *rows]))
        uri = f"{table.as_uri()}?xField=x&yField=y&crs={CRS}"
        self.raster = project.addMapLayer(QgsRasterLayer(raster, "land"))
        self.sites = project.addMapLayer(QgsVectorLayer(uri, "plants", "delimitedtext"))

    def run(self, tool, outputs=("OUTPUT",), **parameters):
        """Return its main layer."""
        before = set(self.project.mapLayers())
        load(self.project, tool, outputs, **parameters)
        new = (layer for key, layer in self.project.mapLayers().items() if key not in before)
        return next(layer for layer in new if layer.customProperty("gss/output") == "OUTPUT")

    def grid(self, **options):
        return self.run("buildcostgrid", INPUT=self.raster.id(), **options)

    def network(self, costs=None, **options):
        inputs = {"INPUT": (costs or self.raster).id(), "SITES": self.sites.id()}
        return self.run("greedysubsetspanner", **inputs, ID_FIELD="site", **options)

    def design(self, network, **options):
        inputs = {"INPUT": network.id(), "SITES": self.sites.id(), "REPORT": "TEMPORARY_OUTPUT"}
        return self.run("designccsnetwork", ("OUTPUT", "SITE_RESULTS"), **{**inputs, **options})

    def reopen(self, file):
        assert self.project.write(str(file))
        self.project.clear()
        assert self.project.read(str(file)) or self.project.count()
