"""Tools that exchange files with SimCCS."""
