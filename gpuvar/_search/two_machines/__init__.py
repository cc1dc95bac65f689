"""The exact engine for two machines."""
