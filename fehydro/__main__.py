"""`python -m fehydro` is the command `fehydro`."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
