"""The reports of the cost curve and the stress test."""
