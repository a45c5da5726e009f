"""Moves that make a finished network smaller or cheaper, and keep every pair within k."""
