"""Where both frozen programs start."""

import multiprocessing
import os
import sys

from holterview.cli import main

multiprocessing.freeze_support()

if sys.platform == "linux":
    # The loader has read this already. A PDF viewer started from here must not get the bundled libraries.
    os.environ["LD_LIBRARY_PATH"] = os.environ.get("LD_LIBRARY_PATH_ORIG", "")

sys.exit(main())
