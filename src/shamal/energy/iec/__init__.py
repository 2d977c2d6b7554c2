"""Site suitability according to IEC 61400-1."""
