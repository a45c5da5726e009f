"""The many parameters of Build Cost Grid."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterEnum,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterMatrix,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterRasterLayer,
)

from ...translation import tr
from ..framework.grid_output import declare_grid_output
from ..framework.parameters import (
    ANY_SHAPE,
    LINES,
    POLYGONS,
    RASTERS,
    TABLE,
    declare_raster,
    optional_sink,
    real,
    whole,
)
from ..framework.tool import Tool


def declare_grid_parameters(tool: Tool) -> None:
    """In the order of a planner's questions. Each part shows only what most studies need."""
    declare_raster(
        tool,
        tr("Cost or land-cover raster"),
        tr("The cost of one kilometre in each cell, or classes to price below. NoData is blocked."),
    )
    _declare_classes(tool)
    _declare_slopes(tool)
    _declare_barriers(tool)
    _declare_crossings(tool)
    _declare_multipliers(tool)
    _declare_cells(tool)
    declare_grid_output(tool)
    tool.add(
        optional_sink("EDGES", tr("Steps as lines"), LINES),
        tr("Every step as a line with its cost: four or eight for each cell."),
    )


def _declare_classes(tool: Tool) -> None:
    presets = [tr("None"), tr("NLCD (United States)")]
    tool.add(
        QgsProcessingParameterEnum(
            "CLASS_PRESET", tr("Ready-made class costs"), presets, False, 0, True
        ),
        tr(
            "NLCD prices the National Land Cover Database with the construction weights of "
            "CostMAP, by Hoover, Yaw and Middleton: 1 for open land, up to 10 for ice."
        ),
    )
    tool.add(
        _layer("CLASS_TABLE", tr("Table of class costs"), TABLE),
        tr(
            "A table with the columns 'class' and 'cost'. It overrules 'Ready-made class costs' "
            "(CLASS_PRESET)."
        ),
    )
    tool.add(
        _matrix("CLASS_COSTS", tr("Class costs"), tr("Class"), tr("Cost per km")),
        tr(
            "For land cover: a class's cost per km, or the word 'blocked'. These overrule 'Table "
            "of class costs' (CLASS_TABLE)."
        ),
    )
    tool.add(
        real("OTHER_COST", tr("Cost of other classes"), None, most=1e30),
        tr(
            "Prices the classes that have no cost, and the log names them. If it is not set, "
            "they are an error."
        ),
        advanced=True,
    )


def _declare_slopes(tool: Tool) -> None:
    tool.add(
        QgsProcessingParameterRasterLayer("ELEVATION", tr("Elevation"), optional=True),
        tr(
            "Heights in any CRS and cell size. Climbing then costs more, by 'Slope costs' "
            "(SLOPE_COSTS), and following a contour does not."
        ),
    )
    tool.add(
        QgsProcessingParameterEnum(
            "ELEVATION_UNIT",
            tr("Unit of the heights"),
            [tr("As the file says"), tr("Metres"), tr("Feet")],
            defaultValue=0,
            optional=True,
        ),
        tr(
            "A file gives it in its band or its vertical CRS. If it gives none, metres are taken, "
            "with a warning where feet are likely."
        ),
        advanced=True,
    )
    tool.add(
        _matrix("SLOPE_COSTS", tr("Slope costs"), tr("Gradient up to (%)"), tr("Factor")),
        tr(
            "The factor of a step up to each gradient, or the word 'blocked'. Steeper steps get "
            "the last row's. If empty: 1 up to 10%, 1.25 up to 20%, 2 up to 35%, 4 up to 60%, then "
            "10."
        ),
        advanced=True,
    )


def _declare_barriers(tool: Tool) -> None:
    tool.add(
        _layer("BARRIERS", tr("Barriers"), LINES, POLYGONS),
        tr("Lines or polygons that no route may touch, however thin they are."),
    )
    tool.add(
        QgsProcessingParameterMultipleLayers(
            "MORE_BARRIERS", tr("More barriers"), ANY_SHAPE, optional=True
        ),
        tr("Any number of further layers of barriers."),
        advanced=True,
    )


def _declare_crossings(tool: Tool) -> None:
    tool.add(
        _layer("CROSSINGS", tr("Crossings"), LINES),
        tr("Rivers, roads or railways that cost something to cross. Running beside one is free."),
    )
    tool.add(
        real("CROSSING_COST", tr("Cost of one crossing"), 0, most=1e15),
        tr("In the unit of your costs: where a kilometre costs 1, a value of 5 equals 5 km."),
    )
    tool.add(
        QgsProcessingParameterField(
            "CROSSING_FIELD", tr("Crossing cost field"), None, "CROSSINGS", optional=True
        ),
        tr(
            "Each line's own cost to cross. Where it is empty, 'Cost of one crossing' "
            "(CROSSING_COST) applies."
        ),
        advanced=True,
    )


def _declare_multipliers(tool: Tool) -> None:
    tool.add(
        _layer("CORRIDORS", tr("Corridors"), LINES, POLYGONS),
        tr("Existing rights of way. Following one is cheaper; merely crossing a line is not."),
        advanced=True,
    )
    tool.add(
        real("CORRIDOR_FACTOR", tr("Corridor factor"), 0.75, most=1000),
        tr("Multiplies the cost of steps along a corridor: 0.75 makes them a quarter cheaper."),
        advanced=True,
    )
    tool.add(
        _layer("ZONES", tr("Zones"), POLYGONS),
        tr(
            "Polygons that multiply the cost of the cells whose centre they hold. Where zones "
            "overlap, the highest factor holds."
        ),
        advanced=True,
    )
    tool.add(
        real("ZONE_FACTOR", tr("Zone factor"), None, most=1e15),
        tr("3 makes a zone three times as dear."),
        advanced=True,
    )
    tool.add(
        QgsProcessingParameterField(
            "ZONE_FIELD", tr("Zone factor field"), None, "ZONES", optional=True
        ),
        tr(
            "Each zone's own factor, or 'blocked'. Where it is empty, 'Zone factor' (ZONE_FACTOR) "
            "applies."
        ),
        advanced=True,
    )
    tool.add(
        QgsProcessingParameterMultipleLayers(
            "FACTORS", tr("Factor rasters"), RASTERS, optional=True
        ),
        tr(
            "Each multiplies the cost, in any CRS, cell size and extent. Where one has no value, "
            "the cost stays as it is."
        ),
        advanced=True,
    )


def _declare_cells(tool: Tool) -> None:
    tool.add(
        QgsProcessingParameterExtent("EXTENT", tr("Extent"), optional=True),
        tr("Keeps only the cells that overlap this area."),
    )
    tool.add(
        whole("COARSEN", tr("Coarsen by"), 1, least=1),
        tr(
            "3 merges blocks of 3 by 3 cells into one with the mean cost of their open cells. "
            "A block that is mostly blocked stays blocked."
        ),
    )
    tool.add(
        QgsProcessingParameterEnum(
            "NEIGHBOURS",
            tr("Directions a route may take"),
            [tr("Eight"), tr("Sixteen")],
            defaultValue=0,
        ),
        tr(
            "Sixteen adds knight's moves. On flat ground a route is then at most 3% longer "
            "than a straight line, instead of 8%, for about twice the time and memory."
        ),
        advanced=True,
    )


def _layer(name: str, label: str, *kinds: object) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, list(kinds), optional=True)


def _matrix(name: str, label: str, *headers: str) -> QgsProcessingParameterMatrix:
    return QgsProcessingParameterMatrix(name, label, 1, False, list(headers), optional=True)
