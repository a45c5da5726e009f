"""The two engines that search grids: a wavefront in NumPy, and one that Numba compiles."""
