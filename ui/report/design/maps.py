"""The design's map, and close-ups of its crowded parts."""

from __future__ import annotations

from functools import partial
from string import ascii_uppercase

import numpy as np

from ....algorithms.layers.designs.design_tables import place_on_route, uses_of
from ....algorithms.translation import tr
from ..document import joined
from ..mapping.close_ups import crowded_parts
from ..plan_map import Line, PlanMap
from .report import DesignReport


def design_maps(report: DesignReport) -> str:
    plan, design = report.plan, report.design
    links = [
        Line(link.points if flow > 0 else link.points[::-1], abs(flow))
        for link, flow in zip(report.links, design.flows.links.tolist())
        if flow
    ]
    new_map = partial(
        PlanMap,
        plan,
        design.flows.routes,
        links=links,
        pumps=[place_on_route(plan.network, pump.route, pump.km) for pump in design.pipes.pumps],
        amounts=np.array([use.amount for _, use in uses_of(plan, design)]),
    )
    whole = new_map()
    parts = crowded_parts(whole.view, plan.places[plan.used])
    close_ups = {name: new_map(around=part) for name, part in zip(ascii_uppercase, parts)}
    boxes = [(name, one.view) for name, one in close_ups.items()]
    figures = (one.figure(tr("Close-up {name}.", name=name)) for name, one in close_ups.items())
    caption = tr("Each lettered box has a close-up, which names its sites.") if boxes else ""
    return joined(whole.figure(caption, boxes), *figures)
