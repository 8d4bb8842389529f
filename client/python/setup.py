"""Compiles dynspan.proto to descriptors and type hints as the package is built."""

import shutil
import subprocess

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithMessages(build_py):
    def run(self) -> None:
        if shutil.which("protoc") is None:
            raise SystemExit("building dynspan needs protoc, such as Debian's protobuf-compiler")
        super().run()
        subprocess.run(["protoc", f"--pyi_out={self.build_lib}",
                        f"--descriptor_set_out={self.build_lib}/dynspan/v1/dynspan.descriptors",
                        "dynspan/v1/dynspan.proto"], check=True)


setup(cmdclass={"build_py": BuildWithMessages})
