"""What users see on the map: styles, the route inspector and the report."""
