"""The Greedy Subset Spanner's stages on the progress bar, and the work expected of each."""

from __future__ import annotations

from ..progress import Progress
from ..search.effort import Speed
from ..search.site_costs import SiteCosts
from .arguments import Method

# Of what is left: the shares of measuring every pair, and then of routing.
_SHARES = {
    Method.SKIP_WITHIN_K: (0, 1),
    Method.EVERY_PAIR: (0.25, 1),
    Method.FEWEST_ROUTES: (0.12, 0.06),
    Method.MERGE_JUNCTIONS: (0, 0.6),
}
# Where balls do not grow, this share of the sites is swept from.
_SWEPT_SITES = 0.75


def times_routing(method: Method, sites: int) -> float:
    """About how many times as long as the standard method a method takes."""
    return sites / 4 if method == Method.EVERY_PAIR else 1 / _SHARES[method][1]


class Stages:
    def __init__(
        self, progress: Progress, table: SiteCosts, method: Method, pre_prune: bool
    ) -> None:
        self._progress, self._table, self._method = progress, table, method
        table.expect_searches(progress)
        self._pruned = 0.3 if pre_prune else 0.0
        measuring, routing = _SHARES[method]
        self._measured = self._onward(self._pruned, measuring)
        self._routed = self._onward(self._measured, routing)

    @staticmethod
    def _onward(start: float, share_of_rest: float) -> float:
        return start + (1 - start) * share_of_rest

    def pre_pruning(self) -> Progress:
        return self._progress.stage("Thinning the grid", 0, self._pruned)

    def measuring(self) -> Progress:
        cells = self._table.sweeps_to_complete() * self._table.sweep_size
        return self._progress.stage(
            "Measuring the cost of every pair", self._pruned, self._measured, cells
        )

    def routing(self) -> tuple[Progress, Progress]:
        """For choosing pairs, and for searching. Routing every pair is counted in pairs alone."""
        count, in_pairs = len(self._table.sites), self._method == Method.EVERY_PAIR
        work = count * (count - 1) / 2 if in_pairs else self._routing_work()
        stage = self._progress.stage("Routing pairs", self._measured, self._routed, work)
        return stage, stage.quiet() if in_pairs else stage

    def _routing_work(self) -> float:
        table, count = self._table, len(self._table.sites)
        sweeps = None if table.grows_balls else _SWEPT_SITES * count
        return Speed.of(table.graph).subset_work(table.sweep_size, count, sweeps)

    def merging(self) -> Progress:
        return self._progress.stage("Merging junctions", self._routed, 1)

    def shrinking(self, rounds: int) -> Progress:
        return self._progress.stage("Looking for fewer routes", self._routed, 1, rounds)
