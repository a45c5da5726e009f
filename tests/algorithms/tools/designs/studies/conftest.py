from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from gss.algorithms.core.designs.studies import workers
from support.study_cases import FORK, sites_of
from support.tools import run, write_raster


class OneThread(ThreadPoolExecutor):
    failure = ""

    def __init__(self):
        super().__init__(1)


@pytest.fixture(autouse=True)
def no_children(request, monkeypatch):
    """Starting workers would take longer than these small studies do."""
    if "with_workers" not in request.node.name:
        monkeypatch.setattr(workers, "ChildPool", OneThread)


@pytest.fixture(scope="package")
def fork(provider, tmp_path_factory):
    """Two plants, each 100 easy km from the one reservoir between them."""
    folder = tmp_path_factory.mktemp("fork")
    raster = write_raster(folder / "cost.tif", np.ones((3, 201)))
    routes = run(
        "greedysubsetspanner", INPUT=raster, SITES=sites_of(FORK), OUTPUT=folder / "r.gpkg"
    )
    return routes["OUTPUT"]
