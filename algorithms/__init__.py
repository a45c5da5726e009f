"""The Processing provider, its tools, and the QGIS-free code beneath them."""
