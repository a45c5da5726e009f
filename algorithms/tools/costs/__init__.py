"""Tools that make and use cost grids."""
