"""What the cost curve and the stress test read beyond a design, and the tables that they write."""
