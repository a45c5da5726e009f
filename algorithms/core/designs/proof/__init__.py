"""How far a design is from the cheapest: the mixed-integer program that bounds it."""
