"""The Route Inspector dock."""
