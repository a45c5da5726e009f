"""From layers to a design problem, and from a design to features."""
