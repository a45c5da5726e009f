"""Mutated files are read or refused: no other exception, and no hang."""

import faulthandler
import random

import pytest

from gss.algorithms.core import InputError, Progress
from gss.algorithms.simccs.cost_reader import read_cost_network
from gss.algorithms.simccs.site_tables import CAPTURE, STORAGE, read_site_table
from support import simccs

PIECES = [b"", b"\n", b"\r", b"\t", b" ", b",", b";", b'"', b".", b"-", b"e", b"0", b"\0",
          b"\xff\xfe", b"9" * 30, b"1e400", b"nan", b"{x}", "٣²".encode(), b" " * 3000,
          b"1" * 3000]  # fmt: skip


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice([*PIECES, rng.randbytes(2), data[at // 2 : at]])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 3, 40]) :]
    return data


def small(header):
    if header.rows * header.columns > 10**6:
        raise InputError("Too large.")


def read_costs(path):
    assert (read_cost_network(path, Progress(), small).costs >= 0).all()


def read_sites(role):
    def read(path):
        assert all(abs(site.latitude) <= 90 for site in read_site_table(path, role)[0])

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("text", "read"),
    [
        (simccs.COSTS, read_costs),
        (simccs.as_csv(simccs.COSTS), read_costs),
        (simccs.SOURCES_CSV, read_sites(CAPTURE)),
        (simccs.SOURCES_TXT, read_sites(CAPTURE)),
        (simccs.SINKS_CSV, read_sites(STORAGE)),
        (simccs.SINKS_TXT, read_sites(STORAGE)),
    ],
    ids=["costs.txt", "costs.csv", "sources.csv", "sources.txt", "sinks.csv", "sinks.txt"],
)
def test_mutations(tmp_path, text, read, encoding):
    rng, path, refused = random.Random(7), tmp_path / "file", 0
    faulthandler.dump_traceback_later(300, exit=True)
    try:
        for _ in range(300):
            path.write_bytes(mutated(text.encode(encoding), rng))
            try:
                read(path)
            except InputError:
                refused += 1
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert refused > 50
