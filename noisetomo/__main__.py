"""`python -m noisetomo`, the same as the `noisetomo` command."""

import sys

from noisetomo.cli.main import main

sys.exit(main())
