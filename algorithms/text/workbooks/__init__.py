"""Workbooks, with what GDAL does not tell: formulas, hidden rows, merged cells and comments."""
