"""The parts of a stress test's report that list the shares, and say how sure they are."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ....algorithms.core.designs.studies.stress_results import PERCENTILES
from ....algorithms.core.errors import percent
from ....algorithms.translation import tr
from ...styles.study_styles import BACKBONE
from ..amounts import Cell, amount, even_column
from ..document import joined, paragraph, table
from .backbone import systems_of
from .stress_answer import MOST_SYSTEMS_NAMED, StressReport, listed

# The layers have the rest.
MOST_ROWS = 30


def how_sure(report: StressReport) -> str:
    test = report.test
    ranges = [(way, *test.share_range(way.share)) for way in report.ways if not way.link]
    text = tr(
        "With {count:,} futures, a share of 50% may truly be {half}, and one of 90% may be {most}, "
        "19 times in 20. Four times the futures would halve those ranges.",
        count=len(test.results),
        half=_range(test.share_range(0.5)),
        most=_range(test.share_range(BACKBONE)),
    )
    sure_km = sum(way.length_km for way, low, _ in ranges if low >= BACKBONE)
    open_km = sum(way.length_km for way, low, high in ranges if low < BACKBONE <= high)
    verdict = tr("No route is sure to be built in nine futures of ten.")
    if sure_km:
        verdict = tr(
            "{km} km of routes are sure to be built in nine futures of ten.", km=amount(sure_km, 3)
        )
    if open_km:
        verdict += " " + tr("{km} km are too near that line to tell.", km=amount(open_km, 3))
    limit = tr(
        "This is only the error of drawing so few. The chances and spreads are taken as given, and "
        "two routes that serve equally well split their share."
    )
    return joined(paragraph(f"{text} {verdict}"), paragraph(limit, "note"))


def _range(ends: tuple[float, float]) -> str:
    """Rounded outwards, so that it never claims certainty."""
    low, high = (round(100 * end, 6) for end in ends)
    text = tr("{low} to {high}%", low=math.floor(low), high=math.ceil(high))
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def backbone_table(report: StressReport) -> str:
    """Nothing if the headline has named it all."""
    systems = systems_of(report.ways, report.names, BACKBONE)
    if len(systems) <= MOST_SYSTEMS_NAMED:
        return ""
    shown = systems[:MOST_ROWS]
    rows: list[list[Cell]] = [
        [listed(one.starts, 4), listed(one.ends, 4), *flows, one.length_km]
        for one, flows in zip(shown, _even_flows([one.busiest.flows for one in shown]))
    ]
    note = tr("Each row is a connected system, with the flows of its busiest route.")
    if len(systems) > MOST_ROWS:
        note += " " + tr("Another {count:,} carry less.", count=len(systems) - MOST_ROWS)
    headings = tr("From"), tr("To"), *_flow_headings(), tr("Length (km)")
    return joined(table(headings, rows, 2), paragraph(note, "note"))


def _even_flows(rows: list[list[float]]) -> list[list[str]]:
    """With the same decimals in all three columns."""
    texts = iter(even_column([flow for row in rows for flow in row]))
    return [[next(texts) for _ in row] for row in rows]


def _flow_headings() -> list[str]:
    return [tr("Flow {percentile} (Mt/yr)", percentile=f"P{share}") for share in PERCENTILES]


class _ShareRow(NamedTuple):
    words: list[str]
    share: float
    flows: list[float]
    last: Cell


def _share_table(report: StressReport, headings: list[str], rows: list[_ShareRow]) -> str:
    """`headings` are those of the words, and of the last column."""
    *words, last = headings
    shown = rows[:MOST_ROWS]
    cells = (
        (
            *row.words,
            report.share(row.share),
            _range(report.test.share_range(row.share)),
            *flows,
            row.last,
        )
        for row, flows in zip(shown, _even_flows([row.flows for row in shown]))
    )
    headings = [*words, tr("Built in"), tr("May truly be"), *_flow_headings(), last]
    rest = tr("The layer has {count:,} more, built no more often.", count=len(rows) - len(shown))
    return joined(
        table(headings, cells, len(words)),
        paragraph(rest if len(rows) > len(shown) else "", "note"),
    )


def routes_table(report: StressReport) -> str:
    rows = []
    for way in report.ways:
        start, end = report.names(way.start), report.names(way.end)
        if way.link:
            end = tr("{site}, by the link {link}", site=end, link=way.link)
        rows.append(
            _ShareRow([start, end], way.share, way.flows, None if way.link else way.length_km)
        )
    return _share_table(report, [tr("From"), tr("To"), tr("Length (km)")], rows)


def sites_table(report: StressReport) -> str:
    shares, futures = report.test.sites, report.test.futures
    chances, count = futures.by_site("chance"), len(futures.problem.sources)
    built = np.flatnonzero(shares.share).tolist()
    built.sort(key=lambda site: (-shares.share[site], -shares.flows[site, 1]))
    rows = [
        _ShareRow(
            words=[f"{name} ({tr('capture') if site < count else tr('storage')})"],
            share=shares.share[site],
            flows=shares.flows[site].tolist(),
            last=percent(chances[site]),
        )
        for site, name in zip(built, futures.problem.site_names(built))
    ]
    return _share_table(report, [tr("Site"), tr("Chance given")], rows)
