"""What a finished design can tell: why other sites lost, and what other prices would do."""
