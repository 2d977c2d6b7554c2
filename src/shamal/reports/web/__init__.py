"""The atlas as a web page."""
