"""The moves that improve a flow. Both engines run this one source.

Python runs it on lists, and Numba compiles it for arrays. So it keeps to what Numba takes: plain
functions of numbers, which allocate nothing and keep all their state in a `Workspace`.
"""
