"""The lengths of a grid's steps: on the map where that is within 1%, and else on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.costs.step_lengths import StepLengths
from ...core.errors import InputError
from ...core.graphs.grid import DIRECTIONS
from ...translation import tr
from .globe import Globe
from .grid_frame import Frame, describe_extent

TOLERATED_SCALE_ERROR = 0.01

_TOLERATED_INTERPOLATION_ERROR = 0.002
_SCALE_SAMPLES = (33, 33)
# Enough knots to interpolate a whole-world Mercator to about 1 part in 10,000.
_MOST_KNOTS = (257, 33)
_MOST_LATITUDES = (4097, 1)
# Where many more cells than this would be measured one by one, closer knots come cheaper.
_MANY_CELLS = 500_000
_CLOSE_KNOTS = (257, 257)

_true_scales: WeakKeyDictionary[Globe, dict[tuple[float, ...], bool]] = WeakKeyDictionary()


class Ground:
    """Measures in a frame. Raises `InputError` if its CRS gives it no place on a globe."""

    def __init__(self, frame: Frame) -> None:
        self._frame, self._globe = frame, frame.globe
        if self._globe.is_geographic:
            self._check_latitudes()
        self.is_true_to_scale = self._globe.is_flat or (
            not self._globe.is_geographic and self._scale_is_true()
        )

    def _check_latitudes(self) -> None:
        frame = self._frame
        if (max(frame.top, -frame.bottom) - frame.cell_height) * self._globe.unit > math.pi / 2:
            raise InputError(
                "The raster's extent ({extent}) cannot be longitude and latitude, yet its CRS is "
                "taken to be {crs}. Set the raster layer's true CRS.",
                extent=describe_extent(frame.extent),
                crs=self._globe.name,
            )

    def _scale_is_true(self) -> bool:
        """Remembered, as measuring takes a twentieth of a second and a run asks several times."""
        known = _true_scales.setdefault(self._globe, {})
        place = (*self._frame.geotransform, *self._frame.shape)
        if place not in known:
            known[place] = self._samples_are_true()
        return known[place]

    def _samples_are_true(self) -> bool:
        on_ground = _measure_lattice(self._frame, *_knots(self._frame, _SCALE_SAMPLES), 8)
        if np.isnan(on_ground).all():
            extent = describe_extent(self._frame.extent)
            raise self._globe.unmeasurable(
                tr("it gives the raster's extent ({extent}) no place on the globe", extent=extent)
            )
        errors = np.abs(self._on_map().km - on_ground)
        return bool((errors <= TOLERATED_SCALE_ERROR * on_ground).all())

    def _on_map(self) -> StepLengths:
        km = self._globe.unit / 1000
        return StepLengths.flat(self._frame.cell_width * km, self._frame.cell_height * km)

    def metres(self, starts: Floats, ends: Floats) -> Floats:
        """The distance between each two map points; NaN off the globe."""
        if self.is_true_to_scale:
            return np.hypot(*(ends - starts).T) * self._globe.unit
        return self._globe.metres(starts, ends)

    def metres_along(self, points: Floats) -> Floats:
        """The distance from each map point to the next."""
        if self.is_true_to_scale:
            return self.metres(points[:-1], points[1:])
        return self._globe.metres_along(points)

    def step_lengths(self, neighbours: int) -> StepLengths:
        """A step that leaves the globe, as in the corners of a world map, has the length NaN."""
        if self.is_true_to_scale:
            return self._on_map()
        most = _MOST_LATITUDES if self._globe.is_geographic else _MOST_KNOTS
        lengths = _GroundLengths.of(self._frame, most, neighbours // 2)
        if lengths.rough.mean() * self._frame.cell_count > _MANY_CELLS and most == _MOST_KNOTS:
            return _GroundLengths.of(self._frame, _CLOSE_KNOTS, neighbours // 2)
        return lengths

    def cells_off_the_globe(self) -> tuple[Ints, Ints]:
        """The rows and columns of a sample of them."""
        rows, columns = (
            axis.ravel()
            for axis in np.meshgrid(*_knots(self._frame, _SCALE_SAMPLES), indexing="ij")
        )
        if self.is_true_to_scale:
            return rows[:0], columns[:0]
        off = np.isnan(self._globe.radians(self._frame.to_map(rows, columns))[:, 0])
        return rows[off], columns[off]

    def circles_the_globe(self) -> bool:
        """Whether the raster's west and east edges meet."""
        frame, globe = self._frame, self._globe
        if globe.period:
            return frame.right - frame.left > globe.period - frame.cell_width / 2
        # World maps such as Mollweide's and Robinson's draw the equator a little short.
        return (frame.right - frame.left) * globe.unit > 0.8 * 2 * math.pi * globe.radius

    def true_to_shape(self, points: Floats) -> Floats:
        """Map points in a plane where circles on the ground are circles, for triangulating."""
        flat = points if self.is_true_to_scale else self._globe.true_to_shape(points)
        return flat if np.isfinite(flat).all() else points


@dataclass(frozen=True)
class _GroundLengths(StepLengths):
    """Interpolated, except in the `rough` patches between knots, where each step is measured."""

    frame: Frame
    rough: Bools

    @classmethod
    def of(cls, frame: Frame, most: tuple[int, int], directions: int) -> _GroundLengths:
        knots = _knots(frame, most)
        rows, columns = (
            np.append(np.column_stack((at[:-1], (at[:-1] + at[1:]) // 2)), at[-1]) for at in knots
        )
        measured = _measure_lattice(frame, rows, columns, directions)
        smooth = StepLengths(measured[::2, ::2], *knots)
        guessed = smooth.at(rows[:, None, None], columns[:, None], np.arange(directions))
        wrong = ~(np.abs(guessed - measured) <= _TOLERATED_INTERPOLATION_ERROR * measured)
        rough = _in_any_patch(wrong.any(axis=2))
        rough &= _in_any_patch(np.isfinite(measured).any(axis=2))
        return cls(smooth.km, *knots, frame, rough)

    def at(self, rows: Ints, columns: Ints, directions: Ints | int) -> Floats:
        km = super().at(rows, columns, directions)
        if not self.rough.any():
            return km
        patches = (
            (np.searchsorted(knots, places, "right") - 1).clip(0, count - 1)
            for knots, places, count in zip(
                (self.rows, self.columns), (rows, columns), self.rough.shape
            )
        )
        *steps, rough, km = np.broadcast_arrays(
            rows, columns, directions, self.rough[tuple(patches)], km
        )
        km = km.copy()
        km[rough] = _measure(self.frame, *(part[rough] for part in steps))
        return km


def _in_any_patch(marks: Bools) -> Bools:
    """From marks at the knots and halfway between them, to the patches that have any."""
    for _ in range(2):
        marks = (marks[:-2:2] | marks[1::2] | marks[2::2] if len(marks) > 1 else marks).T
    return marks


def _knots(frame: Frame, most: tuple[int, int]) -> tuple[Ints, Ints]:
    rows, columns = (
        np.linspace(0, size - 1, min(size, count)).round().astype(np.int64)
        for size, count in zip(frame.shape, most)
    )
    return rows, columns


def _measure_lattice(frame: Frame, rows: Ints, columns: Ints, directions: int) -> Floats:
    steps = np.meshgrid(rows, columns, np.arange(directions), indexing="ij")
    return _measure(frame, *(part.ravel() for part in steps)).reshape(steps[0].shape)


def _measure(frame: Frame, rows: Ints, columns: Ints, directions: Ints) -> Floats:
    """The km of each step. A cell is unprojected once, however many steps it ends."""
    down, right = np.array(DIRECTIONS, np.int64)[directions].T
    width = frame.shape[1] + 4
    ends = np.concatenate((rows * width + columns, (rows + down) * width + columns + right)) + 2
    cells, places = np.unique(ends, return_inverse=True)
    angles = frame.globe.radians(frame.to_map(cells // width, cells % width - 2))
    return frame.globe.arcs(*np.split(angles[places], 2)) / 1000
