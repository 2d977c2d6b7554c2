"""Power curves, from the catalog or from a file."""
