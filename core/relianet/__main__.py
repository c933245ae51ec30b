"""`python -m relianet` is the `relianet` command."""

import sys

from relianet.cli import main

if __name__ == "__main__":
    sys.exit(main())
