"""The reports: each is one HTML page that needs nothing else, and prints well."""
