"""What a network was made on, as two text fields that its routes carry wherever they go."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.arrays import Floats
from ...core.costs.fingerprint import fingerprint
from ..ground.globe import globe_of
from ..ground.grid_frame import Frame
from ..rasters.cost_surface import CostSurface

FIELDS = {"made_on": str, "made_crs": str}


@dataclass(frozen=True)
class Origin:
    """`snapped_m` is the furthest that a site was moved to reach an open cell.

    An imported network has no `fingerprint`, as its costs were never seen. Nor has one that was
    made `on_lines`, whose `frame` only says where it lies and how long a metre is there.
    """

    frame: Frame
    fingerprint: int | None
    method: str
    k: float | None = None
    snapped_m: float = 0.0
    on_lines: bool = False

    @classmethod
    def of(
        cls, surface: CostSurface, method: str, k: float | None = None, snapped_m: float = 0.0
    ) -> Origin:
        return cls(surface.frame, fingerprint(surface.grid), method, k, snapped_m)

    @classmethod
    def of_lines(
        cls, crs: QgsCoordinateReferenceSystem, places: Floats, method: str, k: float | None
    ) -> Origin:
        """With cells of about a metre, round all the `places`."""
        globe, middle = globe_of(crs), places[len(places) // 2]
        step = 1e-6 / globe.unit if globe.is_geographic else 1.0
        metres = globe.metres(np.array([middle, middle]), middle - step * np.eye(2))
        cell = np.array([float(f"{size:.2g}") for size in step / metres])
        (west, south), (east, north) = places.min(axis=0) - cell, places.max(axis=0) + cell
        shape = math.ceil((north - south) / cell[1]), math.ceil((east - west) / cell[0])
        frame = Frame(crs, float(west), float(north), float(cell[0]), float(cell[1]), shape)
        return cls(frame, None, method, k, on_lines=True)

    def values(self) -> list[str]:
        """Each is short enough for a Shapefile."""
        frame, crs = self.frame, self.frame.crs
        place = frame.left, frame.top, frame.cell_width, frame.cell_height
        facts = {
            "method": self.method,
            "k": "" if self.k is None else f"{self.k:.15g}",
            # Every digit, as the last decides the cell of a site on a border.
            "grid": " ".join(repr(float(n)).removesuffix(".0") for n in (*place, *frame.shape)),
            "costs": "" if self.fingerprint is None else f"{self.fingerprint:x}",
            "snapped_m": math.ceil(self.snapped_m),
        }
        if self.on_lines:
            facts["on"] = "lines"
        # The number of a user's own CRS means nothing on another computer.
        is_public = crs.authid() and not crs.authid().startswith("USER")
        made_on = "; ".join(f"{name}={fact}" for name, fact in facts.items())
        return [made_on, crs.authid() if is_public else crs.toProj()]

    @classmethod
    def parse(cls, made_on: str, made_crs: str) -> Origin | None:
        crs = QgsCoordinateReferenceSystem()
        if made_crs:
            crs = QgsCoordinateReferenceSystem(f"PROJ:{made_crs}" if "+" in made_crs else made_crs)
        try:
            facts = dict(fact.strip().split("=") for fact in made_on.split(";"))
            left, top, width, height, rows, columns = map(float, facts["grid"].split())
            frame = Frame(crs, left, top, width, height, (int(rows), int(columns)))
            k = float(facts["k"]) if facts["k"] else None
            costs = int(facts["costs"], 16) if facts["costs"] else None
            snapped, on_lines = float(facts["snapped_m"]), facts.get("on") == "lines"
            origin = cls(frame, costs, facts["method"], k, snapped, on_lines)
        except (KeyError, ValueError, OverflowError):
            return None
        return origin if min(width, height, rows, columns) > 0 else None
