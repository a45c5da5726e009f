"""Tools that judge what was made."""
