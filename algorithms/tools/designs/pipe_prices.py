"""Reads how new pipes are priced, and finds the inputs that the chosen prices do not use."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ...core import InputError
from ...core.designs.pipes import models
from ...core.designs.pipes.trends import DEFAULT_TRENDS, Trend
from ...layers.plans.figures import parse_trends
from ...layers.vectors.sources import as_text
from ...text.delimited import parse_figure
from ...text.units import currency_of
from ...translation import tr
from ..framework.tool import Job, Tool
from .design_inputs import Pricing

_SIZE_COLUMNS = 4


@dataclass(frozen=True)
class PipePrices:
    """Without a `model`, the `trends` hold."""

    model: models.PipeModel | None
    trends: tuple[Trend, ...]
    factor: float
    cautions: list[str]

    def words(self) -> str:
        """For the log."""
        if self.model is None:
            is_default = self.trends == DEFAULT_TRENDS
            default = tr("the default pipe costs, from SimCCS's southeast example")
            text = default if is_default else tr("your pipe costs")
        elif self.model.price_year is None:
            text = tr("your pipe sizes")
        else:
            text = tr(
                "pipe prices of {year} ({name}) from {source}",
                year=self.model.price_year,
                name=self.model.name,
                source=self.model.source,
            )
        if self.factor == 1:
            return text
        return tr("{prices}, times {factor:g}", prices=text, factor=self.factor)


def read_pipe_prices(tool: Tool, job: Job, currency: str) -> PipePrices:
    pricing = Pricing(tool.choice(job, "PIPE_MODEL"))
    region = tool.choice(job, "REGION")
    factor = tool.number(job, "PRICE_FACTOR")
    size_rows = _size_rows(tool.parameterAsMatrix(job.parameters, "PIPE_SIZES", job.context))
    trends = parse_trends(tool.parameterAsMatrix(job.parameters, "PIPE_COSTS", job.context))
    model = _model(pricing, region, size_rows, currency)

    given = {
        "PIPE_COSTS": (Pricing.TRENDS, trends != DEFAULT_TRENDS),
        "REGION": (Pricing.UNITED_STATES, region != 0),
        "PIPE_SIZES": (Pricing.OWN_SIZES, bool(size_rows)),
    }
    cautions = list(_about_unused(tool, pricing, given))
    if factor == 1:
        cautions += _about_currency(model, trends, currency)
    return PipePrices(model, DEFAULT_TRENDS if model else trends, factor, cautions)


def _model(
    pricing: Pricing, region: int, size_rows: list[list[Any]], currency: str
) -> models.PipeModel | None:
    if pricing == Pricing.UNITED_STATES:
        return models.us_pipe_model(region)
    if pricing == Pricing.UNITED_STATES_HIGH:
        return models.us_high_pipe_model()
    if pricing == Pricing.EUROPE:
        return models.european_pipe_model()
    if pricing == Pricing.TRENDS:
        return None
    if not size_rows:
        raise InputError(
            "The pipe prices are your own sizes, and their table is empty. Give at least one row "
            "in Pipe sizes (PIPE_SIZES), under Advanced."
        )
    return models.own_pipe_model(size_rows, currency)


def _size_rows(matrix: list[Any]) -> list[list[Any]]:
    """No rows if all are blank. A cell that is no number stays text, for the error to quote."""
    texts = [as_text(entry).strip() for entry in matrix]
    if not any(texts):
        return []
    numbers = map(parse_figure, texts)
    cells = [text if number is None else number for text, number in zip(texts, numbers)]
    return [cells[at : at + _SIZE_COLUMNS] for at in range(0, len(cells), _SIZE_COLUMNS)]


def _about_unused(
    tool: Tool, pricing: Pricing, given: dict[str, tuple[Pricing, bool]]
) -> Iterator[str]:
    """`given` has the prices that use each input, and whether it was given."""
    options = tool.parameterDefinition("PIPE_MODEL").options()
    for name, (user, is_given) in given.items():
        if is_given and user != pricing:
            yield tr(
                "{label} ({name}) is not used, as Pipe prices (PIPE_MODEL) is '{chosen}'. To use "
                "it, choose '{other}'.",
                label=tool.parameterDefinition(name).description(),
                name=name,
                chosen=options[pricing],
                other=options[user],
            )


def _about_currency(
    model: models.PipeModel | None, trends: tuple[Trend, ...], currency: str
) -> Iterator[str]:
    """A user's own costs are in the run's money."""
    own = model.currency if model else "$" if trends == DEFAULT_TRENDS else currency
    if own not in (currency, currency_of(currency)):
        yield tr(
            "The pipe prices are in {own}, but the run is in {currency}, and no money is "
            "converted. Give the exchange rate as the Price factor (PRICE_FACTOR), or change the "
            "Currency (CURRENCY).",
            own=tr("US dollars") if own == "$" else tr("euros"),
            currency=currency,
        )
