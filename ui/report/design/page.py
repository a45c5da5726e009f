"""The page, from what a reader asks first to what only a specialist does."""

from __future__ import annotations

from ....algorithms.translation import tr
from ..document import page
from ..figures_read import what_was_read
from .answer import design_headline
from .assumptions import assumptions_section, left_out
from .costs import where_the_money_goes
from .losers import nearest_losers_section
from .maps import design_maps
from .prices import if_prices_differ
from .proof import how_it_was_found
from .report import DesignReport
from .sites import left_unbuilt, sites_to_build
from .transport import every_pipe, links_section, pipes_by_size


def design_page(report: DesignReport) -> str:
    return page(
        report.title or tr("CO2 network: what to build"),
        design_headline(report),
        design_maps(report),
        where_the_money_goes(report),
        if_prices_differ(report),
        pipes_by_size(report),
        links_section(report),
        sites_to_build(report),
        nearest_losers_section(report),
        assumptions_section(report),
        left_out(report.design.problem),
        what_was_read(report.figures),
        every_pipe(report),
        left_unbuilt(report),
        how_it_was_found(report),
    )
