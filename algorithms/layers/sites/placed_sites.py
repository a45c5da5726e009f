"""A spanner's placed sites, read back as the layers that it was given."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsFeature, QgsFields

from ...compat import plain
from ...core.arrays import Bools
from ..vectors.sources import Snapshot, as_text
from .site_reader import Sites

# The parameter that each site came by, where there were two.
GIVEN_AS = "given_as"
PLACEMENT_FIELDS = {"node_id": int, "moved_m": float}


def marked_left_out(sites: Sites) -> Bools:
    """Which of them are placed sites without a node."""
    columns = [sites.fields.lookupField(name) for name in PLACEMENT_FIELDS]
    if min(columns) < 0:
        return np.zeros(len(sites.labels), bool)
    return np.array([not as_text(values[columns[0]]) for values in sites.attributes], bool)


def as_given(layer: Snapshot, needed: list[str]) -> dict[str, Snapshot]:
    """By parameter. Two layers that were placed together come apart, each with its own fields.

    So each has its own label field and its own headings for figures again. `needed` are fields
    that the first must keep, even if they are empty.
    """
    if not {GIVEN_AS, *PLACEMENT_FIELDS} <= set(layer.fields.names()):
        return {"SITES": layer}
    filled: dict[str, set[str]] = {}
    for feature in layer.features():
        values = zip(layer.fields.names(), feature.attributes())
        names = filled.setdefault(_parameter_of(feature), set())
        names.update(name for name, value in values if plain(value) is not None)
    if not filled:
        return {"SITES": layer}
    parts: dict[str, Snapshot] = {}
    for parameter in sorted(filled):
        foreign = set().union(*filled.values()) - filled[parameter] - set(PLACEMENT_FIELDS)
        if parameter == "SITES":
            foreign -= set(needed)
        parts[parameter] = _Part(layer, parameter, foreign)
    return parts


def _parameter_of(feature: QgsFeature) -> str:
    return "STORAGE" if plain(feature[GIVEN_AS]) == "STORAGE" else "SITES"


class _Part(Snapshot):
    """The features that came by one parameter, without the `foreign` fields of the other."""

    def __init__(self, whole: Snapshot, parameter: str, foreign: set[str]) -> None:
        vars(self).update(vars(whole))
        # Only the whole may hold the layer's file, since only the whole is closed.
        self.close()
        self._whole, self._parameter = whole, parameter
        self._columns = [i for i, name in enumerate(whole.fields.names()) if name not in foreign]
        self.fields = QgsFields()
        for column in self._columns:
            self.fields.append(whole.fields.at(column))

    def features(self) -> Iterator[QgsFeature]:
        for original in self._whole.features():
            if _parameter_of(original) == self._parameter:
                feature, values = QgsFeature(self.fields, original.id()), original.attributes()
                feature.setGeometry(original.geometry())
                feature.setAttributes([values[column] for column in self._columns])
                yield feature
