"""The labels of a network's nodes, which tell where a site went when no note does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from ...vectors.network_layer import NetworkLayer
from ...vectors.sources import as_text
from ..site_reader import Sites


class NodeNames:
    def __init__(self, network: NetworkLayer) -> None:
        self._labels = network.site_labels
        self._nodes_by_part = defaultdict(list)
        for node, text in network.site_labels.items():
            for part in set(text.split(";")):
                self._nodes_by_part[part].append(node)

    def bearing(self, label: str) -> list[int]:
        """The nodes that have this among their labels."""
        # A label may itself hold the semicolon that joins a node's labels.
        likely = self._nodes_by_part.get(label.split(";")[0], [])
        return [node for node in likely if f";{label};" in f";{self._labels[node]};"]

    def spanners_labels(self, sites: Sites, near: dict[int, list[int]]) -> list[str] | None:
        """The sites' labels as the spanner had them, if the nodes `near` some of them show that."""
        best, most = None, len(near) // 2
        for labels in _namings(sites):
            agreed = sum(
                not set(nodes).isdisjoint(self.bearing(labels[index]))
                for index, nodes in near.items()
            )
            if agreed > most:
                best, most = labels, agreed
            if most == len(near):
                break
        return best


def _namings(sites: Sites) -> Iterator[list[str]]:
    """The spanner may have had another label field than this tool, or none."""
    yield sites.labels
    yield [str(feature_id) for feature_id in sites.feature_ids]
    for column in range(sites.fields.count()):
        texts = (as_text(values[column]) for values in sites.attributes)
        yield [text or label for text, label in zip(texts, sites.labels)]
