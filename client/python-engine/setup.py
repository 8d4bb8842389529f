"""Builds the extension with CMake, so that it has the same sources and flags as the server."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pybind11
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

HERE = Path(__file__).resolve().parent
NEEDS = ("building dynspan-engine needs CMake 3.25, a C++20 compiler, Abseil and Python's headers. "
         "On Debian: apt-get install cmake make g++ libabsl-dev python3-dev")


class BuildWithCMake(build_ext):
    def build_extension(self, extension: Extension) -> None:
        if not (HERE.parents[1] / "core").is_dir():
            raise SystemExit("dynspan-engine is built from a whole checkout or a git URL, since it "
                             "needs the engine's sources in core/")
        if shutil.which("cmake") is None:
            raise SystemExit(NEEDS)
        # pip may give each build another Python, which CMake's cache would not notice.
        configure = ["--fresh", "-S", str(HERE), "-B", self.build_temp,
                     "-DCMAKE_BUILD_TYPE=Release", f"-DPython_EXECUTABLE={sys.executable}",
                     f"-Dpybind11_DIR={pybind11.get_cmake_dir()}"]
        build = ["--build", self.build_temp, "--parallel", str(os.cpu_count() or 1)]
        if any(subprocess.run(["cmake", *words]).returncode for words in (configure, build)):
            raise SystemExit(f"CMake failed. Note that {NEEDS}")
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(Path(self.build_temp, target.name), target)


setup(ext_modules=[Extension("dynspan_engine._native", sources=[])],
      cmdclass={"build_ext": BuildWithCMake})
