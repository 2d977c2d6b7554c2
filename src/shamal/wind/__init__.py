"""From a series to a climate: checks, histograms, fits, height and air."""
