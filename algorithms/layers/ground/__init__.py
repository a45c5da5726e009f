"""Where a grid lies on the map, and lengths on the ground."""
