"""The Route Corridors tool."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterRasterDestination,
)

from ....ui.report.amounts import amount
from ....ui.styles.corridor_styles import bands_style, style_areas
from ....ui.styles.runs import Look
from ...core import InputError, Progress, route_corridors
from ...core.arrays import Floats, distinct
from ...core.graphs.grid import strips
from ...layers.engine_note import log_engine
from ...layers.ground.reprojection import Reprojection
from ...layers.plans.corridors.areas import Area, area_of, areas_table, ground_km2
from ...layers.plans.corridors.laid_routes import LaidRoute, fault_messages, lay_route
from ...layers.plans.given_lines import fields_to_carry, line_names, read_lines
from ...layers.rasters.cost_surface import CORRIDORS_KEY, CostSource, CostSurface, common_crs
from ...layers.rasters.geotiff import write_geotiff
from ...translation import tr
from ..framework.grid_output import write_raster_style
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, POLYGONS, declare_costs_of_lines, optional_sink, real
from ..framework.timetable import Timetable
from ..framework.tool import Job, Tool

# The result, and the cells of a corridor that is as wide as the raster.
_BYTES_PER_CELL = 4 + 24
# For the progress bar. The searches round a plan's routes cover the grid a few times in all.
_SWEEPS = 3
_SECONDS_A_ROUTE, _WRITING_SECONDS, _WRITING_SECONDS_A_CELL = 0.005, 0.08, 2e-8


class RouteCorridors(Tool):
    ID = "routecorridors"

    def shortHelpString(self) -> str:
        return tr(
            "Maps the land through which each route could pass for at most a few per cent more. "
            "Where a corridor is wide, the line can move for almost nothing. Where it is pinched, "
            "survey that land first.\n\n"
            "Each cell gets the extra cost of the cheapest way through it, from one end of a route "
            "to the other, as a percentage of the cheapest way of all. The ends stay where they "
            "are, so corridors narrow towards every site and junction. Where corridors overlap, a "
            "cell keeps the lowest figure."
        )

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Routes"), [LINES]),
            tr("A plan's routes or pipes, or any lines. Only their ends decide the corridors."),
        )
        declare_costs_of_lines(self, tr("The costs that the routes were made on."))
        self.add(
            real("WITHIN", tr("Extra cost allowed (%)"), 5, most=1000),
            tr("With 5, a route that costs 100 may pass wherever it would cost at most 105."),
        )
        self.add(
            QgsProcessingParameterRasterDestination("OUTPUT", tr("Corridors")),
            tr("A GeoTIFF of each cell's extra cost in per cent, or NoData beyond the corridors."),
        )
        self.add(
            optional_sink("AREAS", tr("Corridor of each route"), POLYGONS, by_default=True),
            tr("A polygon a route, with its fields, its cheapest cost and 'area_km2'."),
        )
        self.addOutput(QgsProcessingOutputNumber("ROUTE_COUNT", tr("Routes that have a corridor")))
        self.addOutput(QgsProcessingOutputNumber("AREA_KM2", tr("Area of all corridors, in km²")))

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._lines, self._costs = self.inputs.source("INPUT"), self.inputs.raster("COSTS")

    def compute(self, job: Job) -> dict[str, Any]:
        layer, within = self._lines, self.number(job, "WITHIN")
        features = read_lines(layer, job.feedback, job.progress.quiet())
        source = self._cost_source(job)
        times = Timetable.of(source.frame.cell_count, source.neighbours, 0, sweeps=_SWEEPS)
        started, read, searched = _stage_ends(times, len(features))
        surface = source.load(job.progress.stage("Reading costs", started, read))
        surface.warn(job.feedback)
        way = Reprojection(layer.crs, surface.frame.crs, job.context.transformContext())
        routes = []
        for feature, name in zip(features, line_names(layer, features)):
            routes.append(lay_route(feature, name, surface, way))
            job.progress.quiet().advance(0)

        searching = job.progress.stage("Searching from the routes' ends", read, searched)
        extra, areas = _search(surface, routes, within, job.outputs.wants("AREAS"), searching)
        log_engine(surface.grid, job.feedback)
        messages = fault_messages(routes, layer.name, surface)
        count = sum(area is not None for area in areas)
        if not count:
            raise InputError("No route has a corridor. {reasons}", reasons=" ".join(messages))
        for message in messages:
            job.feedback.pushWarning(message)

        writing = job.progress.stage("Writing the corridors", searched, 1)
        with job.outputs.file("OUTPUT") as path:
            recipe = "; ".join([job.recipe.heading, *job.recipe.lines()])
            bands = {tr("extra cost (%)"): extra}
            metadata = {CORRIDORS_KEY: f"{within:g}", "GSS_RECIPE": recipe}
            write_geotiff(path, surface.frame, bands, metadata, writing.part(0, 0.7))
            style = write_raster_style(job, path, bands_style(within), tr("Extra cost"))
        if job.outputs.wants("AREAS"):
            table = areas_table(fields_to_carry(layer), features, areas, surface.frame)
            job.outputs.write("AREAS", table, writing.part(0.7, 1))
        job.present(
            tr("Corridors within {within:g}%", within=within),
            OUTPUT=Look(tr("extra cost"), style),
            AREAS=Look(tr("areas"), style_areas),
        )

        km2 = _covered_km2(extra, surface)
        job.conclude(
            tr(
                "{count:,} of {all:,} routes have a corridor. Together they may move within {km2} "
                "km², each for at most {within:g}% more.",
                count=count,
                all=len(routes),
                km2=amount(km2),
                within=within,
            ),
            tr("Next, look for where the bands are pinched: there a route has no cheap way round."),
        )
        return {"ROUTE_COUNT": count, "AREA_KM2": km2}

    def _cost_source(self, job: Job) -> CostSource:
        layers = [(self._costs.name, self._costs.frame.crs), (self._lines.name, self._lines.crs)]
        band = self.parameterAsInt(job.parameters, "BAND", job.context)
        source = CostSource(self._costs, band, common_crs(layers, job.feedback))
        source.check_memory(sites=2, extra_bytes=_BYTES_PER_CELL * source.frame.cell_count)
        return source


def _stage_ends(times: Timetable, routes: int) -> tuple[float, float, float]:
    """Where on the bar reading starts, and where it and searching end."""
    searching = _SWEEPS * times.speed.cell_seconds * times.cells + _SECONDS_A_ROUTE * routes
    writing = _WRITING_SECONDS + _WRITING_SECONDS_A_CELL * times.cells
    started, read, compiled, _ = times.shares(searching + writing)
    return started, read, 1 - (1 - compiled) * writing / (searching + writing)


def _search(
    surface: CostSurface, routes: list[LaidRoute], within: float, outlined: bool, progress: Progress
) -> tuple[Floats, list[Area | None]]:
    """Each cell's least extra cost, and each route's area. The routes take note of their faults."""
    starts, ends = ([part[end] for route in routes for part in route.parts] for end in (0, -1))
    corridors = route_corridors(surface.grid, starts, ends, within, progress=progress)
    extra = np.full(surface.grid.size, np.inf, np.float32)
    areas: list[Area | None] = []
    for route in routes:
        found = []
        for part, corridor in zip(route.parts, corridors):
            route.note(part, corridor)
            if len(corridor.vertices):
                extra[corridor.vertices] = np.minimum(extra[corridor.vertices], corridor.extra)
                found.append(corridor)
        if not found:
            areas.append(None)
            continue
        cells = distinct(np.concatenate([corridor.vertices for corridor in found]))
        best_cost = sum(corridor.cost for corridor in found)
        areas.append(area_of(cells, best_cost, surface, outlined=outlined))
    return extra.reshape(surface.frame.shape), areas


def _covered_km2(extra: Floats, surface: CostSurface) -> float:
    width = extra.shape[1]
    return sum(
        ground_km2(rows.start * width + np.flatnonzero(extra[rows] < np.inf), surface)
        for rows in strips(surface.frame.shape)
    )
