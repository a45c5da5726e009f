"""What every tool does the same way: errors, progress and outputs."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsProject,
    QgsVectorLayer,
)

from ....ui.styles.runs import Look
from ....ui.styles.runs.records import Record, remember_last_run
from ....ui.styles.runs.settings import settings_of
from ...compat import plain
from ...core.errors import Cancelled, InputError
from ...core.progress import Progress
from ...failures import explain
from ...layers.ground.lasting_crs import lasting_crss, untie_from_threads
from ...layers.outputs.provenance import Recipe
from ...layers.outputs.transaction import Outputs
from ...layers.vectors.sheets import table_file
from ...live_window import LiveWindow, release_dialog
from ...main_thread import is_main_thread
from ...running import under_way
from ...translation import tr
from .inputs import Inputs, Parameters, borrowed_layers
from .presentation import Presentation
from .toolbox_entry import ToolboxEntry


@dataclass(frozen=True)
class Job:
    """One run of a tool."""

    parameters: Parameters
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    progress: Progress
    outputs: Outputs
    recipe: Recipe
    presentation: Presentation = field(default_factory=Presentation)

    def present(self, title: str, **looks: Look) -> None:
        """Name the run, with its telling part first, and say how each output looks."""
        self.presentation.title = title
        self.presentation.looks.update(looks)

    def conclude(self, answer: str, next_step: str) -> None:
        """End the log. The answer also heads the outputs' metadata."""
        self.presentation.answer = answer
        self.feedback.pushInfo(f"{answer} {next_step}")


class Tool(ToolboxEntry):
    """Subclasses `declare` parameters, `gather` layers on the main thread, and `compute` off it."""

    def declare(self) -> None:
        raise NotImplementedError

    def gather(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        """Take what is needed through `self.inputs`: only the main thread may touch layers."""

    def share_gathered(self) -> float:
        """The part of the progress bar that is done with `gather`, if that is worth showing."""
        return 0.0

    def compute(self, job: Job) -> dict[str, Any]:
        """Do the work, write through `job.outputs`, and return the other results."""
        raise NotImplementedError

    def createInstance(self) -> Tool:
        return type(self)()

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        self.declare()

    def add(
        self, parameter: QgsProcessingParameterDefinition, help_text: str, *, advanced: bool = False
    ) -> None:
        parameter.setHelp(help_text)
        if advanced:
            _set_advanced(parameter)
        self.addParameter(parameter)

    def move_to_advanced(self, *names: str) -> None:
        """For shared inputs that matter less in this tool."""
        for name in names:
            _set_advanced(self.parameterDefinition(name))

    def number(self, job: Job, name: str) -> float:
        return float(self.parameterAsDouble(job.parameters, name, job.context))

    def choice(self, job: Job, name: str) -> int:
        return int(self.parameterAsEnum(job.parameters, name, job.context))

    def text(self, job: Job, name: str) -> str:
        """Nothing for a parameter that this tool lacks."""
        if self.parameterDefinition(name) is None:
            return ""
        return str(self.parameterAsString(job.parameters, name, job.context))

    def checkParameterValues(
        self, parameters: Parameters, context: QgsProcessingContext
    ) -> tuple[bool, str]:
        if fault := self._number_fault(parameters):
            return False, fault
        # We read files of tables ourselves, also those that QGIS cannot.
        tables = {
            definition.name(): QgsVectorLayer("None", "", "memory")
            for definition in self.parameterDefinitions()
            if definition.type() == "source"
            and QgsProcessing.SourceType.TypeVector in definition.dataTypes()
            and table_file(parameters.get(definition.name()))
        }
        with borrowed_layers(context):
            return super().checkParameterValues({**parameters, **tables}, context)

    def _number_fault(self, parameters: Parameters) -> str:
        """QGIS's own message names neither the value nor the range, and lets NaN through."""
        for definition in self.parameterDefinitions():
            value = plain(parameters.get(definition.name()))
            if not isinstance(definition, QgsProcessingParameterNumber) or value == "":
                continue
            if not isinstance(value, (int, float, str)):
                continue
            try:
                number = float(value)
            except ValueError:
                number = math.nan
            whole = definition.dataType() == QgsProcessingParameterNumber.Type.Integer
            low, high = definition.minimum(), definition.maximum()
            if not low <= number <= high or (whole and not number.is_integer()):
                return tr(
                    "{parameter} ({name}) is {value}, but must be {kind} {limits}.",
                    parameter=definition.description(),
                    name=definition.name(),
                    value=value,
                    kind=tr("a whole number") if whole else tr("a finite number"),
                    limits=tr("of {low:g} or more", low=low)
                    if high > 1e308
                    else tr("from {low:g} to {high:,.10g}", low=low, high=high),
                )
        return ""

    def prepareAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        # Raised here, an error would reach scripts only as "There were errors".
        self._failure = self._number_fault(parameters)
        self.inputs = Inputs(self, parameters, context)
        self._layers_before = list((context.project() or QgsProject.instance()).mapLayers())
        try:
            if not self._failure:
                with borrowed_layers(context):
                    self.gather(parameters, context)
                    self._recipe = Recipe.of(
                        self, parameters, context, self.inputs.remarks, self.inputs.history
                    )
                    self._remember(parameters, context)
                if share := self.share_gathered():
                    feedback.setProgress(100 * share)
        except Exception as error:
            self._failure = explain(error)
        # An input's CRS may be from another tool's thread, which could end during this run.
        untie_from_threads()
        return True

    def _remember(self, parameters: Parameters, context: QgsProcessingContext) -> None:
        """Before the work, so that a run that fails or is cancelled need not be typed again."""
        self._record = Record(self.name(), settings_of(self, parameters, context, self._recipe))
        if context.project() is not None and is_main_thread():
            remember_last_run(context.project(), self._record)

    def processAlgorithm(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        failure = self._failure
        parameters = {name: _without_layers(value) for name, value in parameters.items()}
        try:
            if not failure:
                with under_way(feedback), lasting_crss():
                    return self._process(parameters, context, feedback)
        except Cancelled:
            return {}
        except Exception as error:
            failure = explain(error)
            # Unloading cancels a run and takes away its modules, and it may miss those first.
            if feedback.isCanceled() and not isinstance(error, InputError):
                return {}
        finally:
            self.inputs.close()
            release_dialog(context)
        raise QgsProcessingException(failure)

    def _process(
        self, parameters: Parameters, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        window = LiveWindow(self.displayName(), context)
        window.take_turn()
        progress = _progress(feedback, window)
        for info in self.inputs.infos:
            feedback.pushInfo(info)
        for warning in self.inputs.warnings:
            feedback.pushWarning(warning)
        with Outputs(self, parameters, context, feedback) as outputs:
            outputs.check(self.inputs.locations)
            job = Job(parameters, context, feedback, progress, outputs, self._recipe)
            results = self.compute(job)
            job.presentation.deliver(
                outputs, self._recipe, self._record, context, self._layers_before
            )
            progress.quiet().advance(0)
            self.inputs.close()
        feedback.setProgress(100)
        return {**outputs.results, **results}


def _set_advanced(parameter: QgsProcessingParameterDefinition) -> None:
    parameter.setFlags(parameter.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)


def _without_layers(value: Any) -> Any:
    """Ids in their place. To read one parameter QGIS looks at all, and a removed layer ends it."""
    if isinstance(value, list):
        return [_without_layers(item) for item in value]
    return value.id() if isinstance(value, QgsMapLayer) else value


def _progress(feedback: QgsProcessingFeedback, window: LiveWindow) -> Progress:
    def report(fraction: float) -> None:
        if 100 * fraction >= feedback.progress() + 0.2:
            feedback.setProgress(100 * fraction)

    def is_cancelled() -> bool:
        window.take_turn()
        return bool(feedback.isCanceled())

    return Progress(
        report=report,
        cancelled=is_cancelled,
        announce=lambda name: feedback.setProgressText(tr(name)),
        warn=lambda template, **values: feedback.pushWarning(tr(template, **values)),
    )
