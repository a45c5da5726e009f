"""The report of Design CCS Network, a part of the page a file; start at page.py."""
