"""What a flow of CO2 costs on a km: hydraulics, sizes, prices, and the pipes of a built network.

Flows are in Mt/yr, money in millions, sizes in inches, lengths in km and pressures in MPa.
"""
