import sys

from ccuc_core.cli import main

sys.exit(main())
