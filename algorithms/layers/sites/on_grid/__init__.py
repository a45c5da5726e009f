"""Puts sites on the cells of a grid, and checks that paths or links join them."""
