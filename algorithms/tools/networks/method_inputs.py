"""The choice of the Greedy Subset Spanner's method, for the tools that run it."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsProcessingOutputNumber, QgsProcessingParameterEnum

from ...core import Method, Network
from ...core.spanners.shrinking.fewest_routes import ROUNDS_PER_SITE
from ...translation import tr
from ..framework.inputs import is_set
from ..framework.parameters import declare_seed, whole
from ..framework.tool import Job, Tool


def declare_method(tool: Tool, *, advanced: bool = False) -> None:
    methods = [
        tr("Standard: the quickest"),
        tr("Every pair: more routes, slightly cheaper plans"),
        tr("Fewest routes: the slowest"),
        tr("Merge junctions: fewer routes, and still quick"),
    ]
    tool.add(
        QgsProcessingParameterEnum("METHOD", tr("Method"), methods, defaultValue=0),
        tr(
            "All four keep the promise of k. Standard skips the pairs of sites that are within "
            "k already; Every pair routes them all, as the paper's Algorithm 1 does. Merging "
            "junctions afterwards gives about a fifth fewer routes, and Fewest routes searches "
            "on from there."
        ),
        advanced=advanced,
    )
    tool.add(
        whole("EFFORT", tr("Tries to find fewer routes"), None),
        tr(
            "How many times Fewest routes tries to rebuild a part of the network. If not set, "
            "{most} for each site on a small input, and down to {least} on a large one.",
            least=ROUNDS_PER_SITE[0],
            most=ROUNDS_PER_SITE[1],
        ),
        advanced=True,
    )
    declare_seed(tool, tr("The last two methods give the same network again for the same seed."))
    tool.addOutput(
        QgsProcessingOutputNumber("MAX_STRETCH", tr("Worst detour of any pair of sites"))
    )


def chosen_method(tool: Tool, job: Job) -> Method:
    return Method(tool.choice(job, "METHOD"))


def method_options(tool: Tool, job: Job) -> dict[str, Any]:
    """As keywords for `greedy_subset_spanner`."""
    has_effort = is_set(job.parameters, "EFFORT")
    return {
        "method": chosen_method(tool, job),
        "effort": int(tool.number(job, "EFFORT")) if has_effort else None,
        "seed": int(tool.number(job, "SEED")),
    }


def method_name(method: Method) -> str:
    return (tr("Standard"), tr("Every pair"), tr("Fewest"), tr("Merged"))[method]


def stretch_promise(network: Network) -> str:
    return tr(
        "serve {count:,} site locations: no two that have a path cost more than {worst:.3f} "
        "times its cheapest to join",
        count=int(network.is_site.sum()),
        worst=math.ceil(1000 * (network.max_stretch or 1) - 1e-6) / 1000,
    )
