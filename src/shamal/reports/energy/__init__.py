"""The reports of `shamal energy`, `match` and `suitability`."""
