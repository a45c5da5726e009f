"""Tools that design a CO2 network, and the inputs that they share; start at design_tool.py."""
