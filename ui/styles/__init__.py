"""How results look on the map: colours, symbols, names and their order in the Layers panel."""
