"""Where both frozen programs start."""

import multiprocessing
import sys

from holterview.cli import main

multiprocessing.freeze_support()
sys.exit(main())
