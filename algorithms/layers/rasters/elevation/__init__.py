"""An elevation model: its unit, its heights on our cells, and the price of its slopes."""
