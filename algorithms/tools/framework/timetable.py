"""The seconds that loading a raster and its sites may take, which share out the progress bar."""

from __future__ import annotations

from dataclasses import dataclass

from ...core.optional_numba import is_installed
from ...core.search import compiler, effort
from ...core.search.engines import will_compile

# Gone before the first cell is read.
_START_SECONDS = 0.08
_READING_SECONDS_FOR_A_MILLION_CELLS = 0.1
# On larger grids each cell takes longer to search but not to read, so reading's share falls.
_READING_EXPONENT = 0.65


@dataclass(frozen=True)
class Timetable:
    cells: int
    sites: int
    speed: effort.Speed
    reading: float
    compiling: float
    first_sweep: float

    @classmethod
    def of(cls, cells: int, neighbours: int, sites: int, *, sweeps: float) -> Timetable:
        """`sweeps` is about how many times the searches cover the grid."""
        kind = neighbours // 2
        compiles = sweeps > 0 and is_installed() and will_compile(sweeps * cells, kind)
        speed = effort.COMPILED if compiles or compiler.ready_kernels(kind) else effort.PLAIN
        reading = _READING_SECONDS_FOR_A_MILLION_CELLS * (cells / 1e6) ** _READING_EXPONENT
        return cls(
            cells=cells,
            sites=sites,
            speed=speed,
            reading=_START_SECONDS + reading,
            compiling=effort.LOADING_NUMBA_SECONDS if compiles else 0,
            # The compiled engine sweeps from two sites.
            first_sweep=speed.cell_seconds * cells * (2 if speed is effort.COMPILED else 1),
        )

    def shares(self, seconds_after: float) -> tuple[float, float, float, float]:
        """Where on the bar reading starts, and where it, compiling and the first sweep end."""
        compiled = self.reading + self.compiling
        swept = compiled + self.first_sweep
        total = swept + seconds_after
        return _START_SECONDS / total, self.reading / total, compiled / total, swept / total
