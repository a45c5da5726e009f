"""Cheapest paths: the search interface, its engines, and the table of costs between sites."""
