"""What must be true for an output to be on."""
