"""Quicker exchanging for a tree whose steps cost the same whatever they carry."""
