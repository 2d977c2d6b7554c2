"""Reanalyses and other gridded wind data."""
