"""What users see: `styles` and `report` serve the tools, and `desktop` stands above them."""
