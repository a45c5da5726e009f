"""The stages of Network from Lines on the progress bar, each by the seconds that it may take.

The seconds come from the benchmark's lattices. Only their ratios matter.
"""

from __future__ import annotations

from ...core.optional_numba import is_installed
from ...core.progress import Progress, Shares
from ...core.search import compiler
from ...core.search.effort import LOADING_NUMBA_SECONDS
from ...core.search.engines import will_compile
from ...core.spanners.arguments import Method
from ...core.spanners.subset_stages import times_routing
from ...layers.lines.joining import Join, Joining
from ...layers.lines.line_graph import LineGraph

_START, _LEAST_PLACING, _END = 0.15, 0.1, 0.05
# For each feature.
_READING = 1.1e-5
# For each segment.
_WELDING, _CROSSING, _CLOSING_GAPS, _PLACING = 4e-6, 1.4e-5, 2e-6, 6e-6
# For each chain, which runs from one junction or loose end to the next.
_WRITING = 6e-6
# To style a large network.
_STYLING = 0.3
# For each site, and for each chain that is searched from it.
_ROUTING, _PLAIN_SEARCH, _COMPILED_SEARCH = 4e-3, 3e-7, 3.3e-8


class LinesTimetable:
    """Ask for the stages in their order. `method` is None if every line is kept."""

    def __init__(
        self, progress: Progress, features: int, sites: int, joining: Joining, method: Method | None
    ) -> None:
        self._progress, self._shares = progress, Shares()
        self._sites, self._joining, self._method = sites, joining, method
        self._features = max(features, 1)
        # Until they are read, each feature counts as one segment of a lattice.
        self._segments = self._chains = self._features
        self._vertices = self._features // 2

    def reading(self) -> Progress:
        """It counts features."""
        self._stretch("starting")
        return self._progress.stage("Reading the lines", *self._stretch("reading"), self._features)

    def joining(self, lines: LineGraph) -> Progress:
        self._segments, self._vertices = len(lines.tails), len(lines.places)
        self._chains = int(lines.degree[lines.degree != 2].sum()) // 2
        self._stretch("welding")
        return self._progress.stage("Joining the lines", *self._stretch("joining"))

    def placing(self) -> Progress:
        """It moves by the clock, and lasts until the search can begin."""
        stage = self._progress.stage("Placing sites", *self._stretch("placing"))
        return stage.timed(0, 1, self._seconds()["placing"])

    def searching(self) -> Progress:
        return self._progress.part(*self._stretch("searching"))

    def writing(self) -> Progress:
        return self._progress.stage("Writing the network", *self._stretch("writing"))

    def _stretch(self, stage: str) -> tuple[float, float]:
        seconds = self._seconds()
        from_now = list(seconds.values())[list(seconds).index(stage) :]
        return self._shares.next(from_now[0], sum(from_now[1:]))

    def _seconds(self) -> dict[str, float]:
        crosses = self._joining.join == Join.AT_CROSSINGS
        closes_gaps = crosses or self._joining.tolerance > 0
        keeps_all = self._method is None
        compiling, searching = self._search_seconds()
        # The bar stands still during welding and styling, so half of each is shown beforehand.
        half_welding = _WELDING * self._segments / 2
        return {
            "starting": _START,
            "reading": _READING * self._features + half_welding,
            "welding": half_welding,
            "joining": (_CROSSING * crosses + _CLOSING_GAPS * closes_gaps) * self._segments,
            "placing": _LEAST_PLACING + _PLACING * self._segments + compiling,
            "searching": searching,
            "writing": _END + (_WRITING * self._chains + _STYLING / 2) * keeps_all,
            "styling": _STYLING / 2 * keeps_all,
        }

    def _search_seconds(self) -> tuple[float, float]:
        """Of loading Numba, and of the spanner."""
        if self._method is None:
            return 0, 0
        compiles = is_installed() and will_compile(self._sites * self._vertices, compiler.SPARSE)
        is_compiled = compiles or compiler.ready_kernels(compiler.SPARSE)
        a_site = _ROUTING + (_COMPILED_SEARCH if is_compiled else _PLAIN_SEARCH) * self._chains
        routing = a_site * self._sites * times_routing(self._method, self._sites)
        return LOADING_NUMBA_SECONDS * compiles, routing
