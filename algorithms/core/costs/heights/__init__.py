"""Elevation models: resampling them without stripes, and seeing what is not terrain."""
