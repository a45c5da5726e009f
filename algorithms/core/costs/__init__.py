"""From the costs of cells to the costs of steps: the cost model, coarsening and overlays."""
