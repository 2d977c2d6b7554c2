"""The report of `shamal site`."""
