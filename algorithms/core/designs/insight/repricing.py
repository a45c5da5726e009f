"""The same design at other prices. Nothing is chosen anew, so a new design could be cheaper."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ...errors import InputError
from ..costing import Design
from ..pipes.building.built import BuiltPipes, Pipe
from ..pipes.models import PipeModel
from ..pipes.table import size_table


class Swing(NamedTuple):
    """A design's cost for a tonne, less the credit, with one part `less` or `more` dear."""

    less: float
    more: float


def cost_swings(design: Design, share: float = 0.3) -> dict[str, Swing]:
    """For "capture", "pipes", "storage" and any "links" in use, each changed by `share` in turn.

    Pipes include their pumps. There are none if nothing is captured.
    """
    per_tonne = design.cost_per_tonne
    if per_tonne is None:
        return {}
    split = design.split
    parts = {"capture": split.capture, "pipes": design.pipes.yearly_cost, "storage": split.storage}
    if any(use.is_built for use in design.links):
        parts["links"] = sum(use.yearly for use in design.links)
    changes = {name: share * yearly / design.captured for name, yearly in parts.items()}
    return {name: Swing(per_tonne - change, per_tonne + change) for name, change in changes.items()}


def pipes_priced_by(design: Design, model: PipeModel) -> BuiltPipes:
    """The design's pipes, in the same sizes, at another model's prices times its price factor.

    Pumps, tanks and controls stay as they are, with their prices.
    """
    problem = design.problem
    if problem.pipe_model is None:
        raise InputError("This design is priced by trends, so its pipes have no sizes to price.")
    table = size_table(model.scaled(problem.price_factor), problem.crf)
    lengths = problem.route_lengths

    def priced(pipe: Pipe) -> Pipe:
        row = table.rows[table.row_of(pipe.inches)]
        building = row.construction.times(float(lengths.construction[pipe.route]))
        land = row.right_of_way.times(float(lengths.right_of_way[pipe.route]))
        is_paid = pipe.is_held and not pipe.capital
        capital = 0.0 if is_paid else building.capital + land.capital
        return pipe._replace(capital=capital, om=building.om + land.om)

    return replace(design.pipes, pipes=tuple(map(priced, design.pipes.pipes)))
