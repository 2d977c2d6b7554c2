"""From stations and grids to layers over a region."""
