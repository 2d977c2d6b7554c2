"""Fetching what a user lacks. A service is a module whose `plan` lists the files to fetch."""
