"""The Price Routes tool."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingOutputNumber,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
)

from ....ui.report.amounts import amount
from ....ui.styles import palette, vector_styles
from ....ui.styles.runs import Look
from ...core.errors import abridge
from ...layers.ground.reprojection import Reprojection
from ...layers.outputs.feature_writer import FeatureTable, carried_fields
from ...layers.plans.given_lines import fields_to_carry, line_names, read_lines
from ...layers.rasters.cost_grid_file import is_cost_grid
from ...layers.rasters.cost_surface import CostSource, common_crs
from ...layers.rasters.crossings_file import may_have_crossings, read_crossings
from ...layers.vectors.line_pricing import LinePricer, Price
from ...translation import tr
from ..framework.inputs import Parameters
from ..framework.parameters import LINES, declare_costs_of_lines
from ..framework.tool import Job, Tool


class PriceRoutes(Tool):
    ID = "priceroutes"

    def shortHelpString(self) -> str:
        return tr(
            "Costs any lines on a cost raster or grid, such as a route drawn by hand, to hold it "
            "against the routes that GSS finds.\n\n"
            "A line pays for its true length in each cell, so a spanner's own routes get their own "
            "costs. On a cost grid it pays for the steps nearest to it, and is blocked if one of "
            "those is. It pays for the crossings that it makes, and not for those that it runs "
            "beside. A line that is blocked or leaves the raster is named, and gets no cost."
        )

    def declare(self) -> None:
        self.add(
            QgsProcessingParameterFeatureSource("INPUT", tr("Lines"), [LINES]),
            tr("Any lines, in any CRS."),
        )
        declare_costs_of_lines(
            self, tr("The same costs as those of the network that you compare with.")
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Priced lines"), LINES),
            tr("The same lines with 'cost' and 'length_km'. Fields of those names get a number."),
        )
        self.addOutput(
            QgsProcessingOutputNumber("TOTAL_COST", tr("Cost of all lines; empty if one has none"))
        )

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        self._lines, self._costs = self.inputs.source("INPUT"), self.inputs.raster("COSTS")

    def compute(self, job: Job) -> dict[str, Any]:
        layer = self._lines
        features = read_lines(layer, job.feedback, job.progress.quiet())
        pricer, prices = self._pricer(job), []
        pricing = job.progress.stage("Pricing the lines", 0.5, 0.9, len(features))
        for feature in features:
            prices.append(pricer.price(feature.geometry()))
            pricing.advance()
        self._warn_of_lines(job, features, prices)
        job.outputs.write("OUTPUT", self._table(features, prices), job.progress.part(0.9, 1))
        job.present(
            tr("Priced"), OUTPUT=Look(layer.name, vector_styles.style_priced, palette.PLANS[::-1])
        )

        priced = [price for price in prices if math.isfinite(price.cost)]
        total = sum(price.cost for price in priced)
        job.conclude(
            tr(
                "{count:,} of {all:,} lines have a price: {km} km, costing {cost} in the raster's "
                "unit.",
                count=len(priced),
                all=len(prices),
                km=amount(sum(price.km for price in priced)),
                cost=amount(total, 5),
            ),
            tr("Next, hold that against Connect Sites on the same costs."),
        )
        return {"TOTAL_COST": total if len(priced) == len(prices) else None}

    def _pricer(self, job: Job) -> LinePricer:
        layers = [(self._costs.name, self._costs.frame.crs), (self._lines.name, self._lines.crs)]
        crs, band = (
            common_crs(layers, job.feedback),
            self.parameterAsInt(job.parameters, "BAND", job.context),
        )
        source = CostSource(self._costs, band, crs)
        source.check_memory()
        cells = None if source.is_grid else np.empty(source.frame.shape)
        reading = job.progress.stage("Reading costs", 0, 0.5)
        surface = source.load(reading, None if cells is None else cells.__setitem__)
        surface.warn(job.feedback)
        crossings = read_crossings(self._costs) if source.is_grid else None
        return LinePricer(
            surface,
            cells,
            Reprojection(self._lines.crs, crs, job.context.transformContext()),
            crossings=crossings,
            hides_crossings=crossings is None and may_have_crossings(self._costs),
        )

    def _warn_of_lines(self, job: Job, features: list[QgsFeature], prices: list[Price]) -> None:
        names = line_names(self._lines, features)
        doubtful = [name for name, price in zip(names, prices) if price.is_doubtful]
        if doubtful:
            job.feedback.pushWarning(
                tr(
                    "These lines of '{layer}' run within a cell of what seems a crossing, and may "
                    "be charged for crossing it where they do not: {lines}. '{grid}' has no file "
                    "of its crossings beside it. Build the grid again, or keep lines a cell away.",
                    layer=self._lines.name,
                    lines=abridge(doubtful, 50),
                    grid=self._costs.name,
                )
            )
        blocked = tr("cross a barrier or a blocked cell")
        if is_cost_grid(self._costs):
            blocked = tr("cross a barrier or a blocked cell, or pass within a cell of one")
        for is_faulty, fault in (
            (math.isinf, blocked),
            (math.isnan, tr("leave the raster")),
        ):
            faulty = [name for name, price in zip(names, prices) if is_faulty(price.cost)]
            if faulty:
                job.feedback.pushWarning(
                    tr(
                        "These lines of '{layer}' {fault}, so they have no cost and there is no "
                        "total: {lines}. Redraw them, or leave them out.",
                        layer=self._lines.name,
                        fault=fault,
                        lines=abridge(faulty, 50),
                    )
                )

    def _table(self, features: list[QgsFeature], prices: list[Price]) -> FeatureTable:
        layer, own = self._lines, fields_to_carry(self._lines)
        rows = []
        for feature, price in zip(features, prices):
            figures = [x if math.isfinite(x) else None for x in (price.cost, price.km)]
            rows.append((feature.geometry(), [feature[name] for name in own.names()] + figures))
        schema = carried_fields(own, cost=float, length_km=float)
        return FeatureTable(schema, layer.wkb_type, layer.crs, len(rows), rows)
