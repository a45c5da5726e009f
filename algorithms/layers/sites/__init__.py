"""Sites from points, tables and areas, and their places on a grid or a network."""
