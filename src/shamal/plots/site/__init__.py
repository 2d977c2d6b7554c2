"""Figures of the wind at one site."""
