"""From recordings to a controller."""
