"""What every tool and shipped model shows, and what its help and messages call an input."""

import ast
import re
from collections import defaultdict

import pytest

import headless


def shown(tool):
    return [
        one.name()
        for one in tool.parameterDefinitions()
        if not (one.isDestination() or one.flags() & one.Flag.FlagAdvanced)
    ]


def test_every_tool_and_model_shows_at_most_ten_inputs(provider):
    counts = {tool.name(): len(shown(tool)) for tool in provider.algorithms()}
    assert len(counts) >= 19
    assert {name: count for name, count in counts.items() if count > 10} == {}


@pytest.mark.parametrize(
    ("tool", "order"),
    [
        (
            "buildcostgrid",
            "INPUT CLASS_PRESET CLASS_TABLE CLASS_COSTS ELEVATION BARRIERS CROSSINGS CROSSING_COST "
            "EXTENT COARSEN",
        ),
        (
            "designccsnetwork",
            "INPUT SITES STORAGE LINKS GOAL TARGET CREDIT PIPE_MODEL COSTS SEARCH",
        ),
        (
            "Land cover to design",
            "SITES STORAGE INPUT CLASS_PRESET CLASS_TABLE BARRIERS GOAL TARGET CREDIT PIPE_MODEL",
        ),
    ],
)
def test_the_longest_dialogs_follow_a_planner_s_questions(provider, tool, order):
    assert shown(provider.algorithm(tool)) == order.split()


def sentences():
    """The product's texts of several words, without its docstrings."""
    for folder in ("algorithms", "ui"):
        for file in (headless.ROOT / folder).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
                if is_text and " " in node.value and node not in docstrings:
                    yield node.value


def without_unit(label):
    return re.sub(r" \([^()]*\)$", "", label)


def test_an_id_follows_its_input_s_label(provider):
    labels = defaultdict(set)
    for tool in provider.algorithms():
        for one in tool.parameterDefinitions():
            label = one.description().lower()
            labels[one.name()] |= {label, without_unit(label), label.partition(":")[0]}
    mentions = [
        (found[0], text[: found.start()])
        for text in sentences()
        for found in re.finditer(r"\b[A-Z][A-Z_]+\b", text)
        if found[0] in labels
    ]
    assert len(mentions) > 60
    for name, before in mentions:
        assert before.endswith(" ("), (name, before)
        assert before.lower().rstrip("' (").endswith(tuple(labels[name])), (name, before)
