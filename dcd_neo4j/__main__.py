"""``python -m dcd_neo4j`` is the ``dcd`` command."""

import sys

from dcd_neo4j.cli import main

if __name__ == "__main__":
    sys.exit(main())
