"""Who reads and writes an address, and what a step can touch."""
