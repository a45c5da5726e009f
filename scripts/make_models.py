"""Writes the models in resources/models."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterExpression,
)
from qgis.PyQt.QtCore import QPointF

import headless

Source = QgsProcessingModelChildParameterSource
Flag = QgsProcessingParameterDefinition.Flag

# What a model's dialog opens with. A script may leave these out, and gets the tool's defaults.
PRESETS = {("designccsnetwork", "PIPE_MODEL"): 1, ("connectsites", "GOAL"): 0}


class Model:
    """Lays inputs out in a column, and steps in a staircase beside it."""

    def __init__(
        self, provider: Any, name: str, description: str, advanced: tuple[str, ...] = ()
    ) -> None:
        """`advanced` are inputs that their tools show, and that this model has no room for."""
        self._provider, self._advanced = provider, advanced
        self.model = QgsProcessingModelAlgorithm(name, "Models", "models")
        self._help = {"ALG_DESC": description}

    def ask(self, definition: Any) -> None:
        component = QgsProcessingModelParameter(definition.name())
        component.setPosition(QPointF(130, 50 + 65 * len(self.model.parameterComponents())))
        self.model.addModelParameter(definition, component)
        self._help[definition.name()] = definition.help()
        self.model.setParameterOrder([name for name in self._help if name != "ALG_DESC"])

    def ask_as(self, tool: str, *names: str) -> dict[str, Any]:
        """Ask for some of a tool's own parameters, and return them as its inputs."""
        for name in names:
            definition = self._provider.algorithm(tool).parameterDefinition(name).clone()
            if name in self._advanced:
                definition.setFlags(definition.flags() | Flag.FlagAdvanced)
            if (tool, name) in PRESETS:
                definition.setGuiDefaultValueOverride(PRESETS[tool, name])
                definition.setFlags(definition.flags() | Flag.FlagOptional)
            self.ask(definition)
        return {name: Source.fromModelParameter(name) for name in names}

    def step(self, name: str, algorithm: str, inputs: dict[str, Any], **outputs: str) -> Any:
        """Add a step, and return its OUTPUT for the next."""
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        count = len(self.model.childAlgorithms())
        x, y = 450 + 150 * count, 110 + 170 * count
        child.setPosition(QPointF(x, y))
        # The designer marks a step as faulty unless its defaults are spelled out.
        defaults = {
            definition.name(): Source.fromStaticValue(definition.defaultValue())
            for definition in child.algorithm().parameterDefinitions()
            if not definition.isDestination()
        }
        for parameter, source in {**defaults, **inputs}.items():
            child.addParameterSources(parameter, [source])
        results = {}
        for index, (output, title) in enumerate(outputs.items()):
            results[title] = result = QgsProcessingModelOutput(title, title)
            result.setChildId(name)
            result.setChildOutputName(output)
            result.setPosition(QPointF(x + 300, y + 20 + 50 * index))
            self._help[f"{name}:{title}"] = child.algorithm().parameterDefinition(output).help()
        child.setModelOutputs(results)
        self.model.addChildAlgorithm(child)
        return Source.fromChildOutput(name, "OUTPUT")

    def save(self, name: str) -> None:
        self.model.setHelpContent(self._help)
        self.model.updateDestinationParameters()
        if not self.model.toFile(str(headless.ROOT / "resources" / "models" / f"{name}.model3")):
            raise OSError(f"{name} could not be written")


def land_cover_to_network(provider: Any) -> None:
    model = Model(
        provider,
        "Land cover to network",
        "Prices land cover, adds barriers and crossings, and runs the Greedy Subset Spanner on "
        "the result.",
    )
    costs = model.ask_as(
        "buildcostgrid", "INPUT", "CLASS_COSTS", "BARRIERS", "CROSSINGS", "CROSSING_COST"
    )
    grid = model.step("grid", "gss:buildcostgrid", costs, OUTPUT="Cost grid")
    sites = model.ask_as("greedysubsetspanner", "SITES", "STORAGE", "ID_FIELD", "ROLE_FIELD", "K")
    model.step(
        "spanner",
        "gss:greedysubsetspanner",
        {"INPUT": grid, **sites},
        OUTPUT="Routes",
        NODES="Nodes",
    )
    model.save("land_cover_to_network")


def connect_chosen_sites(provider: Any) -> None:
    model = Model(
        provider,
        "Connect chosen sites",
        "Runs the Greedy Subset Spanner on all the sites, and connects those that an expression "
        "chooses. Storage sites in a second file all count as chosen.",
    )
    inputs = model.ask_as(
        "greedysubsetspanner", "INPUT", "SITES", "STORAGE", "ID_FIELD", "ROLE_FIELD", "K"
    )
    choice = QgsProcessingParameterExpression("EXPRESSION", "Sites to build", None, "SITES")
    choice.setHelp('True for the sites to connect, such as "capacity" > 2.')
    model.ask(choice)
    routes = model.step(
        "spanner", "gss:greedysubsetspanner", inputs, OUTPUT="Routes", NODES="Nodes"
    )
    chosen = model.step(
        "chosen",
        "native:extractbyexpression",
        {"INPUT": inputs["SITES"], "EXPRESSION": Source.fromModelParameter("EXPRESSION")},
    )
    connect = {
        "INPUT": routes,
        "SITES": chosen,
        **{name: inputs[name] for name in ("STORAGE", "ID_FIELD", "ROLE_FIELD")},
        **model.ask_as("connectsites", "GOAL"),
    }
    model.step("tree", "gss:connectsites", connect, OUTPUT="Routes to build")
    model.save("connect_chosen_sites")


def raster_to_design(provider: Any) -> None:
    model = Model(
        provider,
        "Raster to design",
        "Makes a candidate network, chooses what to build on it, and refines that on the raster.",
    )
    costs = model.ask_as("greedysubsetspanner", "INPUT")["INPUT"]
    design_on(model, costs, model.ask_as("greedysubsetspanner", "SITES", "STORAGE"))
    model.save("raster_to_design")


def land_cover_to_design(provider: Any) -> None:
    model = Model(
        provider,
        "Land cover to design",
        "Goes from a spreadsheet of sites, land cover, elevation and a reserve to a design and "
        "its report.",
        advanced=("ELEVATION", "CROSSINGS", "CROSSING_COST", "K", "SEARCH"),
    )
    sites = model.ask_as("greedysubsetspanner", "SITES", "STORAGE")
    costs = model.ask_as(
        "buildcostgrid",
        "INPUT",
        "CLASS_PRESET",
        "CLASS_TABLE",
        "ELEVATION",
        "BARRIERS",
        "CROSSINGS",
        "CROSSING_COST",
    )
    design_on(model, model.step("grid", "gss:buildcostgrid", costs, OUTPUT="Cost grid"), sites)
    model.save("land_cover_to_design")


def design_on(model: Model, costs: Any, sites: dict[str, Any]) -> None:
    settings = model.ask_as("greedysubsetspanner", "K")
    routes = model.step(
        "spanner",
        "gss:greedysubsetspanner",
        {"INPUT": costs, **sites, **settings},
        OUTPUT="Routes",
    )
    goal = model.ask_as("designccsnetwork", "GOAL", "TARGET", "CREDIT", "PIPE_MODEL")
    details = model.ask_as("designccsnetwork", "PRICE_FACTOR", "CURRENCY", "SEARCH", "TIME_LIMIT")
    model.step(
        "design",
        "gss:designccsnetwork",
        {"INPUT": routes, **sites, "COSTS": costs, **goal, **details},
        OUTPUT="Pipes",
        SITE_RESULTS="Site results",
        PUMPS="Pumps",
        REPORT="Report",
    )


if __name__ == "__main__":
    with headless.qgis() as gss_provider:
        land_cover_to_network(gss_provider)
        connect_chosen_sites(gss_provider)
        raster_to_design(gss_provider)
        land_cover_to_design(gss_provider)
