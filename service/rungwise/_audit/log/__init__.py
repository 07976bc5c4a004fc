"""What a controller's log says by itself."""
