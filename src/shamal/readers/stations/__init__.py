"""Station formats, site tables and station catalogs."""
