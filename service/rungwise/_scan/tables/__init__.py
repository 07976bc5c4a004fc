"""What Logix's built-in instructions and blocks do, as tables."""
