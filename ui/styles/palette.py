"""Colours from Okabe and Ito's palette, which colour-blind readers can tell apart.

Shape, width or dashes repeat whatever a colour says.
"""

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
VERMILION = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
YELLOW = "#f0e442"
INK = "#1a1a1a"
GREY = "#767676"
WHITE = "#ffffff"

ROUTE = BLUE
TREE = VERMILION
CAPTURE = ORANGE
STORAGE = SKY
LINK = "#332288"

# Cheap to dear. It is pale and varies in lightness alone, so routes stand out on it.
COST_RAMP = ("#fbfaf4", "#e9e4cf", "#cfc7a6", "#a69c7c", "#6f6752")
# The same for thin lines, which need more ink: viridis.
STEP_RAMP = ("#a0da39", "#35b779", "#21918c", "#3b528b", "#440154")
# Where there is no step: a dusty red, which no one takes for water or for a cost.
BLOCKED = "#dcbcc0"
# From no extra cost to the most allowed: ColorBrewer's blue-greens.
CORRIDOR_BANDS = ("#006d2c", "#2ca25f", "#66c2a4", "#99d8c9", "#ccece6")

# Each run on the map takes the first of its kind that is free. The later ones are Paul Tol's.
NETWORKS = (BLUE, GREEN, PURPLE, INK, "#332288", "#44aa99")
PLANS = (VERMILION, "#882255", "#aa4499", "#ee3377")
