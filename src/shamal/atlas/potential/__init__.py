"""Figures for a whole country: what land is open, what it could yield, and where best."""
