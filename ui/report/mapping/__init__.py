"""The parts of a plan's map: its view of the ground, its marks, and its labels."""
