"""What to build on a network."""
