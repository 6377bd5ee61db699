import sys

from tvgraver.cli.main import main

sys.exit(main())
