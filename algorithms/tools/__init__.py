"""One Processing algorithm a file: declare, read, call the core, write."""
