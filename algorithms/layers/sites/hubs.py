"""Hubs are places that routes may pass and links may end at. No plan has to reach them."""

from __future__ import annotations

import re

import numpy as np
from qgis.core import QgsProcessingFeedback

from ...core.errors import abridge
from ...translation import tr
from ..vectors.sources import as_text
from .site_reader import HUB, Sites

_HEADING_OF_A_FIGURE = re.compile(r"capacity|cost|_om\b|o&m|capex|opex|must.build|min.flow", re.I)


def without_hubs(
    layers: dict[str, Sites], feedback: QgsProcessingFeedback
) -> tuple[dict[str, Sites], list[str]]:
    """The other sites of each layer, and a caution if a hub has figures, as nothing reads them."""
    others, labels, with_figures = {}, [], []
    for name, sites in layers.items():
        is_hub = np.array([role == HUB for role in sites.roles], bool)
        others[name] = sites.only(~is_hub)
        hubs = sites.only(is_hub)
        labels += hubs.labels
        with_figures += _labels_with_figures(hubs)
    if labels:
        feedback.pushInfo(tr("Hubs, which need not be reached: {hubs}.", hubs=abridge(labels)))
    if not with_figures:
        return others, []
    caution = tr(
        "A hub has no figures, so those of these hubs are not counted: {hubs}. Put a port's costs "
        "and capacity on its links.",
        hubs=abridge(with_figures),
    )
    return others, [caution]


def _labels_with_figures(hubs: Sites) -> list[str]:
    names = hubs.fields.names()
    columns = [column for column, name in enumerate(names) if _HEADING_OF_A_FIGURE.search(name)]
    return [
        label
        for label, values in zip(hubs.labels, hubs.attributes)
        if any(re.search("[1-9]", as_text(values[column])) for column in columns)
    ]
