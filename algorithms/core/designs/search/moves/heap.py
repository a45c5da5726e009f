"""The queue of a search. Python has `heapq`; Numba gets the same order from two arrays."""

from __future__ import annotations

from heapq import heappop, heappush

from .workspace import Workspace


def push(space: Workspace, size: int, key: float, vertex: int) -> None:
    """`size` is how many are waiting, so 0 starts a new queue."""
    if not size:
        space.heap_keys.clear()
    heappush(space.heap_keys, (key, vertex))


def pop(space: Workspace, size: int) -> int:
    return heappop(space.heap_keys)[1]


def push_on_arrays(space: Workspace, size: int, key: float, vertex: int) -> None:
    keys, vertices = space.heap_keys, space.heap_vertices
    place = size
    while place > 0:
        parent = (place - 1) >> 1
        if comes_first(keys[parent], vertices[parent], key, vertex):
            break
        keys[place], vertices[place] = keys[parent], vertices[parent]
        place = parent
    keys[place], vertices[place] = key, vertex


def pop_from_arrays(space: Workspace, size: int) -> int:
    keys, vertices = space.heap_keys, space.heap_vertices
    first, last = vertices[0], size - 1
    key, vertex = keys[last], vertices[last]
    place, child = 0, 1
    while child < last:
        other = child + 1
        if other < last and comes_first(keys[other], vertices[other], keys[child], vertices[child]):
            child = other
        if comes_first(key, vertex, keys[child], vertices[child]):
            break
        keys[place], vertices[place] = keys[child], vertices[child]
        place, child = child, 2 * child + 1
    keys[place], vertices[place] = key, vertex
    return first


def comes_first(key: float, vertex: int, other_key: float, other_vertex: int) -> bool:
    return key < other_key or (key == other_key and vertex < other_vertex)
