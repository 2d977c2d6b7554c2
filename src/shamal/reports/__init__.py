"""What each report says. The file formats are in `writers`."""
