"""Search on any graph by its matrix, and on the skeleton that a thin graph collapses to."""
