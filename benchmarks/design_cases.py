"""The design problems whose best known costs we compare with, read without QGIS."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

from gss.algorithms.core import DesignProblem, Facility, own_pipe_model

# Inches, Mt a year, and millions a km of capital and of yearly O&M: Brown's mean, without pumps.
US_SIZES = (
    (4, 0.47, 0.269, 0.0058), (6, 1.01, 0.373, 0.0081), (8, 1.75, 0.477, 0.0104),
    (10, 2.70, 0.582, 0.0127), (12, 4.98, 0.689, 0.0150), (16, 7.51, 0.984, 0.0214),
    (20, 12.0, 1.276, 0.0277), (24, 17.1, 1.604, 0.0349), (30, 26.3, 2.021, 0.0439),
    (36, 37.7, 2.449, 0.0532), (42, 51.2, 2.888, 0.0628), (48, 71.7, 3.337, 0.0726),
)  # fmt: skip

_FIELDS = {
    "capacity": "capacity",
    "fixed_cost": "capital",
    "fixed_om": "fixed_om",
    "var_om": "per_tonne",
    "well_rate": "well_rate",
    "well_cost": "well_capital",
    "well_om": "well_om",
}


class DesignCase(NamedTuple):
    folder: str
    best_known: float
    target: float | None = None
    credit: float = 0.0
    has_sizes: bool = False

    @property
    def name(self) -> str:
        goal = f"{self.target:g} Mt/yr" if self.target else f"credit {self.credit:g}"
        return f"{self.folder}, {goal}" + (", twelve sizes" if self.has_sizes else "")

    def files(self, data: Path) -> tuple[Path, Path]:
        folder = data / "ccs" / self.folder
        return folder / "routes.geojson", folder / "sites.geojson"

    def inputs(self, data: Path) -> dict[str, Any]:
        """For the tools."""
        inputs: dict[str, Any] = dict(zip(("INPUT", "SITES"), map(str, self.files(data))))
        if self.has_sizes:
            inputs.update(PIPE_MODEL=4, PIPE_SIZES=[cell for row in US_SIZES for cell in row])
        if self.target:
            return {**inputs, "GOAL": 1, "TARGET": self.target}
        return {**inputs, "GOAL": 2, "CREDIT": self.credit}

    def problem(self, data: Path) -> DesignProblem:
        routes, sites = (json.loads(file.read_text())["features"] for file in self.files(data))
        nodes: dict[tuple[float, ...], int] = {}

        def node(place: list[float]) -> int:
            return nodes.setdefault(tuple(place), len(nodes))

        def facilities(role: str) -> list[Facility]:
            return [
                _facility(node(site["geometry"]["coordinates"]), site["properties"])
                for site in sites
                if site["properties"]["role"] == role
            ]

        return DesignProblem(
            tails=[node(route["geometry"]["coordinates"][0]) for route in routes],  # type: ignore[arg-type]
            heads=[node(route["geometry"]["coordinates"][-1]) for route in routes],  # type: ignore[arg-type]
            construction=[route["properties"]["cost"] for route in routes],  # type: ignore[arg-type]
            sources=facilities("capture"),
            sinks=facilities("storage"),
            target=self.target,
            credit=self.credit,
            pipe_model=own_pipe_model(US_SIZES) if self.has_sizes else None,
        )

    def excess(self, yearly_cost: float, captured: float) -> float:
        """Over the best known, as a share of the cost before any credit."""
        return (yearly_cost - self.best_known) / (yearly_cost + self.credit * captured)


def _facility(node: int, fields: dict[str, Any]) -> Facility:
    figures = {name: fields[field] for field, name in _FIELDS.items() if fields.get(field)}
    return Facility(node, name=fields["site"], **figures)


SEEDED_125 = DesignCase("seeded-125", 2141.04, target=37)
US = DesignCase("us", 2499.53, target=120)
SEEDED_2000 = DesignCase("seeded-2000", 29555.60, target=650)
BEST_KNOWN = (
    SEEDED_125,
    DesignCase("seeded-125", -452.19, credit=70),
    DesignCase("seeded-125", 2119.10, target=37, has_sizes=True),
    US,
    DesignCase("seeded-460", 6723.67, target=140),
    SEEDED_2000,
)
