"""Costing a built network: its sizes, and whole pumps where the pressure calls for them."""
