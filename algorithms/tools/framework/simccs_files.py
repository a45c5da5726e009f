"""What the SimCCS tools that read cost networks share."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterFile

from ...core import InputError, Progress
from ...layers import limits
from ...layers.ground.grid_frame import Frame
from ...simccs.cost_reader import CostNetwork, read_cost_network
from ...simccs.header import Header
from ...translation import tr
from .tool import Job, Tool

# Two networks of four float32 steps a cell, and flags.
_BYTES_PER_CELL = 36


def lon_lat() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def text_file(name: str, label: str, *, optional: bool = False) -> QgsProcessingParameterFile:
    kinds = tr("SimCCS files (*.txt *.csv);;All files (*.*)")
    return QgsProcessingParameterFile(name, label, optional=optional, fileFilter=kinds)


def declare_cost_files(tool: Tool, construction: str) -> None:
    tool.add(
        text_file(construction, tr("Construction costs")),
        tr("'Construction Costs.txt' or '.csv', from the dataset's BaseData/CostNetwork folder."),
    )
    tool.add(
        text_file("RIGHT_OF_WAY", tr("Right-of-way costs"), optional=True),
        tr("'RightOfWay Costs.txt' from the same folder, if there is one."),
    )


def frame_of(header: Header) -> Frame:
    size = header.cell_size
    return Frame(lon_lat(), header.west, header.north, size, size, header.shape)


def read_costs(job: Job, path: Path, progress: Progress, like: Header | None = None) -> CostNetwork:
    """Read a cost network, which must lie on the grid `like` if that is given."""

    def approve(header: Header) -> None:
        if like is None:
            cells = header.rows * header.columns
            limits.check_memory(cells, cells * _BYTES_PER_CELL)
        elif not like.is_same_grid(header):
            raise InputError(
                "'{file}' is on another grid than the construction costs: its header reads {own}, "
                "and theirs {other}. Use two files of one dataset.",
                file=path,
                own=header.text(" ").splitlines()[2:7],
                other=like.text(" ").splitlines()[2:7],
            )

    network = read_cost_network(path, progress, approve)
    if network.unequal_steps:
        job.feedback.pushWarning(
            tr(
                "{count:,} edges of '{file}' cost a different amount each way. Their mean is used.",
                count=network.unequal_steps,
                file=path.name,
            )
        )
    if network.one_way_steps:
        job.feedback.pushWarning(
            tr(
                "{count:,} edges of '{file}' are listed one way only. They are used both ways.",
                count=network.one_way_steps,
                file=path.name,
            )
        )
    return network
