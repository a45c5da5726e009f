"""Which sources, sinks, wells and pipes to build: the problem, its program, and the costing."""
