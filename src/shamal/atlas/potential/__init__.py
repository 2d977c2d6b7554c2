"""Exclusions, technical potential, zones and the places for new masts."""
