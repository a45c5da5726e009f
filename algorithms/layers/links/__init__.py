"""Links: lines of the user's own between two nodes, such as an old pipe, a ship or a railway."""
