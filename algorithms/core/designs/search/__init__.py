"""How a good design is found: a flow is annealed many times, and the best parts are crossed."""
