"""How near a network comes to its grid: stretch, and the cost of trees over random subsets."""
