"""The fallback that needs no compiler, and the cross-check. It has a folder for each engine."""
