"""Differences, trends and hourly series, from a reanalysis or from atlases."""
