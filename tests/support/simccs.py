"""Small SimCCS files, written for these tests."""

# ruff: noqa: E501

HEADER = """All Nodes\t6
Active Nodes\t5
nCols\t3
nRows\t2
xllCorner\t-90.1
yllCorner\t30.1
cellSize\t1.0E-01
NODATA_value\t-9999
"""

# 1 2 3
# 4 5 -
COSTS = (
    HEADER
    + """1\t2\t4\t5
\t1.5\t2\t.
2\t1\t3\t5\t4
\t1.5\t.25\t4\t5
3\t2\t5
\t.25\t6
4\t1\t2\t5
\t2\t5\t7
5\t1\t2\t3\t4
\t.\t4\t6\t7
"""
)

SOURCES_CSV = """Required data,,,,,,,,,Not-required data
Unique ID,Name,Capturable CO2 (MtCO2/yr),Costs,,,,X-LON,Y-LAT,Comment
,,,Total unit cost ($/tCO2),Fixed capital cost ($M),Fixed O&M cost ($M/yr),Variable O&M cost ($/tCO2),,,
1,Mühle,7.25,0.00,1842.5,23.4,81.9,-90.05,30.25,
2,"Kiln, ""East""\",0.125,55,,,,-89.85,30.25,new
"""

SINKS_CSV = """Required data,,,,,,,,,,,,Not-required data
Unique ID,Name,Storage capacity (MtCO2),Costs,,,,,,,X-LON,Y-LAT,Comment
,,,Total unit cost ($/tCO2),Site-wide fixed capital cost ($M),,,,,,,,
1,Dome,380,0,41.5,0.5,0.375,4.5,0.175,2.6,-90.05,30.15,
"""

SOURCES_TXT = (
    "ID\tcostFix ($M)\tfixO&M ($M/y)\tvarO&M ($/tCO2)\tcapMax (MtCO2/y)\tN/A\tLON\tLAT\tNAME\n"
    "A\t1842.5\t23.4\t81.9\t7.25\t1\t-90.05\t30.25\tOld mill\n"
    "B\t400\t50.5\t106\t0.125\t1\t-89.85\t30.25\tKiln\n"
)

SINKS_TXT = (
    "\t".join(map(str, range(17)))
    + "\nD\t1\t380\t41.5\t0.5\t0.375\t4.5\t0.175\t2.6\t0\t-90.05\t30.15\t0\t0\t0\t0\tSalt dome\n"
)


def save(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def as_csv(costs):
    return costs.replace("\n\t", "\n").replace("\t", ",")
