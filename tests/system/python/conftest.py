"""The package under test is the one built beside the command, here and in child processes."""

import os
import sys
from pathlib import Path

from cli.harness import WEIGH

PACKAGE = str(Path(WEIGH).resolve().with_name("python"))
sys.path.insert(0, PACKAGE)
os.environ["PYTHONPATH"] = PACKAGE
os.environ["MPLBACKEND"] = "agg"
os.environ["OMP_NUM_THREADS"] = "1"  # on a busy machine its threads spin for minutes
os.environ["JAX_PLATFORMS"] = "cpu"
os.environ["TRITON_INTERPRET"] = "1"
