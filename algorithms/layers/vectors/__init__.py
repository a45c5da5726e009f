"""Sites, networks and overlays, read from vector layers."""
