"""How a design is found: moves on a flow, merging, and the program that bounds it."""
