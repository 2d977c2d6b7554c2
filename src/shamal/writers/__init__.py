"""Datasets to files. A failed run leaves earlier output whole."""
