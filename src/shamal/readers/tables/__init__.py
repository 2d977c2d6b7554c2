"""Tables of any layout: their headers, numbers and times."""
