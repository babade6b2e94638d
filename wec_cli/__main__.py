"""Lets `python -m wec_cli` stand for `wec`."""

import sys

from wec_cli.main import main

if __name__ == "__main__":
    sys.exit(main())
