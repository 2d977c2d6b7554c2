"""One module for each algorithm of the toolbox."""
