"""Gives a run's outputs their names, styles and metadata: in their files, and on the map."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial

from qgis.core import QgsMapLayer, QgsProcessingContext

from ....ui.styles.runs import Look, Run
from ....ui.styles.runs.presenting import Describe, present
from ....ui.styles.runs.records import Record
from ...layers.outputs.provenance import Recipe
from ...layers.outputs.transaction import Outputs


@dataclass
class Presentation:
    """`looks` has each output by its parameter's name."""

    title: str = ""
    answer: str = ""
    looks: dict[str, Look] = field(default_factory=dict)

    def deliver(
        self,
        outputs: Outputs,
        recipe: Recipe,
        record: Record,
        context: QgsProcessingContext,
        known: list[str],
    ) -> None:
        """`known` are the ids of the layers that the project had before the run."""
        made = {name: outputs.results[name] for name in self.looks if name in outputs.results}
        record = replace(record, heading=self.title, report=outputs.results.get("REPORT", ""))
        run = Run(self.title, made.values(), known, record)
        for name, destination in made.items():
            look = self.looks[name]
            describe = partial(_describe, recipe, look.name(self.title), self.answer)
            outputs.annotate(name, partial(_dress, look, describe))
            present(context, destination, outputs.definition(name), run, look, describe)
            # So that the next step of a model can tell where its input came from.
            if (temporary := context.temporaryLayerStore().mapLayer(destination)) is not None:
                describe(temporary)


def _describe(recipe: Recipe, title: str, answer: str, layer: QgsMapLayer) -> None:
    layer.setMetadata(recipe.metadata(layer, title, answer))


def _dress(look: Look, describe: Describe, layer: QgsMapLayer) -> None:
    look.apply(layer)
    describe(layer)
