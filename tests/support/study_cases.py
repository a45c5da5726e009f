"""Small cases for the cost curve and the stress test, whose answers are known by hand."""

import re
from html import unescape
from pathlib import Path

from .tools import centre, memory_layer

PLANT, DOME, MILL = (1, 0), (1, 100), (1, 200)
FORK = [
    (PLANT, "Plant", "capture", 2, 30),
    (DOME, "Dome", "storage", 900, 5),
    (MILL, "Mill", "capture", 2, 60),
]
# $M a year for 2 Mt a year on 100 easy km.
PIPE = 6.6309


def sites_of(rows, **columns):
    """Each further column has a text for each row."""
    fields = "site:string,role:string,capacity:double,unit_cost:double"
    fields += "".join(f",{name}:string" for name in columns)
    points = [
        ("POINT({} {})".format(*centre(*cell)), *values, *(own[row] for own in columns.values()))
        for row, (cell, *values) in enumerate(rows)
    ]
    return memory_layer("Point", points, fields=fields, name="sites")


def column(rows, name):
    return [row[name] for row in rows]


def words_of(report):
    """A page as it reads."""
    body = Path(report).read_text("utf-8").partition("<body>")[2]
    return " ".join(unescape(re.sub("<[^>]*>", " ", body)).split())
