"""Installs the Python client into a temporary folder, as pip would for a user, and imports it."""

import atexit
import importlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from programs import ROOT

FOLDER = Path(tempfile.mkdtemp())
atexit.register(shutil.rmtree, FOLDER)
shutil.copytree(ROOT / "client/python", FOLDER / "source")
subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", "--no-index", "--no-deps",
                "--no-build-isolation", "--target", FOLDER / "site", FOLDER / "source"], check=True)
sys.path.insert(0, str(FOLDER / "site"))
dynspan = importlib.import_module("dynspan")
nx = importlib.import_module("dynspan.nx")
pb = importlib.import_module("dynspan.v1.dynspan_pb2")
