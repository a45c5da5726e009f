"""What the tools share: their bases, common parameters and outputs. No tool is here."""
