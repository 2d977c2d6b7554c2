"""From a series to its histogram by sector and speed."""
