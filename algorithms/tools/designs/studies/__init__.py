"""Tools that make many designs: the cost curve and the stress test."""
