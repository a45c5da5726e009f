"""Names each run of a tool by the settings in which it differs from the others."""

from __future__ import annotations

from itertools import count

from qgis.core import QgsMapLayer, QgsProject

from .records import KeptRun, Record, Setting
from .stacking import group_of

# The tools' own headings tell these, so they are added only to part two runs of one name.
_IN_HEADINGS = {"K", "METHOD", "GOAL", "TARGET", "WITHIN"}
# These change what things are called, and no figure.
_ONLY_LABELS = {"ID_FIELD", "STORAGE_ID_FIELD", "TITLE"}
# These tools name each layer after their input.
_NAMED_AFTER_INPUT = {"buildcostgrid", "priceroutes", "importsimccsgrid", "importsimccsnetwork"}
_MOST_TOLD = 4


def name_run(record: Record, others: list[KeptRun], taken: set[str], project: QgsProject) -> str:
    """The new run's title. Earlier runs of its tool gain whatever now tells them apart."""
    peers = [run for run in others if run.record.tool == record.tool]
    before = [_title(run.record) for run in peers]
    _tell_apart(sorted([record, *(run.record for run in peers)], key=lambda one: one.began))
    taken = set(taken)
    for run, title in zip(peers, before):
        if _title(run.record) != title:
            taken.discard(run.title)
            _retitle(run, free_title(_title(run.record), taken), project)
            taken.add(run.title)
    return free_title(_title(record), taken)


def free_title(title: str, taken: set[str]) -> str:
    numbered = (f"{title} ({number})" for number in count(2))
    return title if title not in taken else next(one for one in numbered if one not in taken)


def set_name(layer: QgsMapLayer, name: str) -> None:
    layer.setName(name)
    metadata = layer.metadata()
    if metadata.title():
        metadata.setTitle(name)
        layer.setMetadata(metadata)


def _title(record: Record) -> str:
    words = [one.words for name, one in record.settings.items() if name in record.told]
    if len(words) > _MOST_TOLD:
        words[_MOST_TOLD:] = ["…"]
    return ", ".join([record.heading, *words])


def _tell_apart(records: list[Record]) -> None:
    """`records` begin with the oldest. What a name once told, it goes on telling."""
    unsaid = _ONLY_LABELS | ({"INPUT"} if records[0].tool in _NAMED_AFTER_INPUT else set())
    for record in records:
        _tell(record, records, unsaid | _IN_HEADINGS)
    titles = [_title(record) for record in records]
    for record, title in zip(records, titles):
        namesakes = [other for other, its in zip(records, titles) if its == title]
        _tell(record, namesakes, unsaid)


def _tell(record: Record, records: list[Record], unsaid: set[str]) -> None:
    """A setting that varies is told by the runs that depart from its default, or the oldest's."""
    for name, setting in record.settings.items():
        if name in unsaid or name in record.told:
            continue
        differs = [_differs(setting, other.settings.get(name, setting)) for other in records]
        is_usual = not differs[0] if setting.is_default is None else setting.is_default
        if any(differs) and not is_usual:
            record.told.append(name)


def _differs(one: Setting, other: Setting) -> bool:
    """A layer that was only renamed is the same, and so is one that a model made again."""
    return bool(one.value != other.value and one.shown != other.shown)


def _retitle(run: KeptRun, title: str, project: QgsProject) -> None:
    """Names that a user gave stay."""
    for layer in run.layers:
        if layer.name() == run.title or layer.name().startswith(f"{run.title}: "):
            set_name(layer, title + layer.name().removeprefix(run.title))
        group = group_of(project, layer)
        if group is not None and group.name() == run.title:
            group.setName(title)
    run.title = title
    run.store()


def shown_name(run: KeptRun, project: QgsProject) -> str:
    """Its title, or what the user has called its group or its only layer."""
    layer = run.layers[0]
    group = group_of(project, layer)
    if group is not None:
        return str(group.name())
    is_renamed = len(run.layers) == 1 and not layer.name().startswith(run.title)
    return str(layer.name()) if is_renamed else run.title
