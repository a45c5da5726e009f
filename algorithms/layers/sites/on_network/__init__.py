"""Finds sites again on the network that was made for them."""
