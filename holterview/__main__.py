import sys

from holterview.cli import main

sys.exit(main())
