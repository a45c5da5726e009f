"""Many designs at once: a curve of rising targets, and a stress test over possible futures."""
