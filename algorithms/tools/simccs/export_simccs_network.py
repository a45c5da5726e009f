"""The Export SimCCS Candidate Network tool."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFileDestination,
)

from ...core import Grid, InputError
from ...core.arrays import Ints, no_ints, run_starts
from ...core.errors import abridge
from ...layers.ground.globe import globe_of
from ...layers.ground.reprojection import Reprojection
from ...layers.sites.site_notes import points_on
from ...layers.sites.site_reader import Sites
from ...layers.vectors.network_checks import compare_costs
from ...layers.vectors.network_layer import NetworkLayer
from ...layers.vectors.network_reader import read_network
from ...layers.vectors.node_finder import NOT_SERVED
from ...layers.vectors.sources import as_cost
from ...simccs.candidate_network import (
    cut_at,
    route_cost,
    with_distinct_ends,
    write_candidate_network,
)
from ...simccs.cost_reader import CostNetwork
from ...simccs.header import SAME_PLACE, Header
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import declare_network
from ..framework.simccs_files import declare_cost_files, frame_of, lon_lat, read_costs
from ..framework.site_inputs import SiteInputs, declare_site_layers
from ..framework.tool import Job, Tool


class ExportSimccsNetwork(Tool):
    ID = "exportsimccsnetwork"

    def shortHelpString(self) -> str:
        return tr(
            "Writes a spanner as 'CandidateNetwork.txt', for SimCCS to optimise over in place of "
            "its own Delaunay network.\n\n"
            "The network must have been made on the dataset's grid. Its costs are taken from the "
            "dataset's files. Save the result in the scenario's Network/CandidateNetwork folder."
        )

    def declare(self) -> None:
        declare_network(self)
        declare_cost_files(self, "CONSTRUCTION")
        declare_site_layers(
            self,
            tr("Sites to check"),
            tr("You are warned of any that SimCCS would not find on the network."),
            optional=True,
        )
        self.add(
            QgsProcessingParameterFileDestination(
                "OUTPUT", tr("Candidate network"), tr("Text files (*.txt)")
            ),
            tr("One line for each route, with its two costs and all its cells."),
        )
        self.addOutput(QgsProcessingOutputNumber("ROUTE_COUNT", tr("Number of routes written")))

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._network = self.inputs.source("INPUT")
        self._sites = SiteInputs(self, parameters, context)
        self._construction = self.inputs.file("CONSTRUCTION")
        self._right_of_way = self.inputs.optional_file("RIGHT_OF_WAY")

    def compute(self, job: Job) -> dict[str, Any]:
        progress, context = job.progress, job.context.transformContext()
        layer = read_network(self._network, context, job.feedback, progress.quiet())
        building = read_costs(
            job, self._construction, progress.stage("Reading construction costs", 0, 0.5)
        )
        header = building.header
        routes = _on_grid(job, layer, header)
        _check_steps(layer, routes, building, self._construction)
        rights = None
        if self._right_of_way:
            rights = read_costs(
                job,
                self._right_of_way,
                progress.stage("Reading right-of-way costs", 0.5, 0.95),
                header,
            )
            _check_steps(layer, routes, rights, self._right_of_way)
        if self._sites.layers:
            sites = self._sites.read(job, _degrees_of(self._sites.crss[0][1]))
            routes = _reach_sites(job, layer, routes, sites, header)

        routes = with_distinct_ends(routes)
        construction = [route_cost(route, building.costs) for route in routes]
        right_of_way = [route_cost(route, rights.costs) if rights else 0.0 for route in routes]
        if rights is not None:
            building.costs[:] += rights.costs
        frame = replace(frame_of(header), crs=_degrees_of(layer.crs))
        mismatch = compare_costs(layer, Grid(building.costs), frame, self._construction.name)
        if mismatch.text:
            job.feedback.pushWarning(mismatch.text + " " + tr("The files' costs are written."))
        with job.outputs.file("OUTPUT") as path:
            write_candidate_network(path, routes, construction, right_of_way)
        job.conclude(
            tr(
                "{count:,} candidate routes, {km:,.0f} km in all, are ready for SimCCS.",
                count=len(routes),
                km=layer.length_km.sum(),
            ),
            tr(
                "Next, put the file in your scenario as "
                "Network/CandidateNetwork/CandidateNetwork.txt."
            ),
        )
        return {"ROUTE_COUNT": len(routes)}


def _degrees_of(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """SimCCS knows no datums, so any longitude and latitude are taken as they are."""
    return crs if globe_of(crs).in_degrees else lon_lat()


def _on_grid(job: Job, layer: NetworkLayer, header: Header) -> list[Ints]:
    frame = frame_of(header)
    reprojection = Reprojection(layer.crs, _degrees_of(layer.crs), job.context.transformContext())
    routes = []
    for route, points in enumerate(layer.points):
        job.progress.quiet().advance(0)
        places = frame.wrap(reprojection.points(points))
        vertices, _ = frame.locate(places)
        astray = ~(
            np.abs(places - frame.centres(vertices)).max(axis=1) <= SAME_PLACE * header.cell_size
        )
        # A route of no length marks a node that only links reach, and is not written.
        if astray.any() and np.ptp(points, axis=0).any():
            raise InputError(
                "'{layer}' does not lie on this SimCCS grid: route {route} has a point at {x:.6f}, "
                "{y:.6f}, which is no cell centre. Make the network on the imported cost network.",
                layer=layer.name,
                route=layer.route_name(route),
                x=places[astray][0, 0],
                y=places[astray][0, 1],
            )
        routes.append(vertices[run_starts(vertices)])
    return routes


def _check_steps(layer: NetworkLayer, routes: list[Ints], network: CostNetwork, path: Path) -> None:
    for index, route in enumerate(routes):
        if route_cost(route, network.costs) == math.inf:
            raise InputError(
                "Route {route} of '{layer}' takes a step that '{file}' does not have. Make the "
                "network on the grid imported from these files, with eight neighbours.",
                route=layer.route_name(index),
                layer=layer.name,
                file=path,
            )


def _reach_sites(
    job: Job, layer: NetworkLayer, routes: list[Ints], sites: Sites, header: Header
) -> list[Ints]:
    """Make a vertex of each site's SimCCS cell that a route passes, and warn of the other sites."""
    vertices = header.vertices_at(sites.points)
    lost = ~np.isin(vertices, np.concatenate([no_ints(), *(r for r in routes if len(r) > 1)]))
    lost[list(sites.areas)] = True
    # SimCCS goes by the cell alone, and would take a neighbour's node for the site's own.
    node_vertices = np.empty(len(layer.nodes), np.int64)
    node_vertices[layer.from_node] = [route[0] for route in routes]
    node_vertices[layer.to_node] = [route[-1] for route in routes]
    nodes = layer.finder.find(points_on(sites, layer.frame))
    lost |= (nodes == NOT_SERVED) | ((nodes >= 0) & (node_vertices[nodes.clip(0)] != vertices))
    moved = sites.fields.lookupField("moved_m")
    if moved >= 0:
        lost |= np.array([bool(as_cost(values[moved])) for values in sites.attributes], bool)
    if lost.any():
        job.feedback.pushWarning(
            tr(
                "SimCCS will not find these sites on the network, as they are areas, or were "
                "snapped or left out: {sites}. In its tables, give them the coordinates of the "
                "placed sites.",
                sites=abridge([sites.labels[index] for index in np.flatnonzero(lost)], 50),
            )
        )
    return cut_at(routes, set(vertices.tolist()))
