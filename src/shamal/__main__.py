"""`python -m shamal`."""

import sys

from shamal.cli import main

if __name__ == "__main__":
    sys.exit(main())
