"""The lowest layer: errors, limits, safe file writing, and plain tables. It knows nothing of shops."""
