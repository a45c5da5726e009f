"""What a dialog from the menu opens with. The table for each tool is in steps.py."""
