"""Tools that choose what to build on a network."""
