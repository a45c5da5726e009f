"""What to build: Steiner trees, refining any plan on any graph, and the solver."""
