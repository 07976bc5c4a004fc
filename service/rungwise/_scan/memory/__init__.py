"""The controller's memory: an operand as bits of a base tag."""
