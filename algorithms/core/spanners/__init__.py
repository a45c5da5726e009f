"""One file for each spanner, and the parts that they are built from."""
