"""Rasters, polygons and farm layouts."""
