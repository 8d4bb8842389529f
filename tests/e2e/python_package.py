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


def install(package, folder):
    subprocess.run([ROOT / "scripts/install-python", folder, package], check=True)


install("python", FOLDER / "site")
sys.path.insert(0, str(FOLDER / "site"))
dynspan = importlib.import_module("dynspan")
nx = importlib.import_module("dynspan.nx")
pb = importlib.import_module("dynspan.v1.dynspan_pb2")
