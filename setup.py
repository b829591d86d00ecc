"""Builds the Python package, with the C library inside it. pyproject.toml has the rest."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:  # before setuptools 70.1
    from wheel.bdist_wheel import bdist_wheel


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if shutil.which("go") is None:
            sys.exit("building postsel needs Go 1.24 or later, from https://go.dev/dl, and a C compiler; a wheel needs neither")
        root = Path(__file__).resolve().parent
        folder = root / "bindings/python" if getattr(self, "editable_mode", False) else Path(self.build_lib).resolve()
        library = folder / "postsel" / "libpostsel.so"
        build = ["go", "build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-tags=noparquet", "-ldflags=-s -w"]
        subprocess.run([*build, "-o", str(library), "./bindings/c"], cwd=root, env={**os.environ, "CGO_ENABLED": "1"}, check=True)
        library.with_suffix(".h").unlink()  # cgo's own, which nobody needs


class WithLibrary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, and so depends on the platform alone."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(
    distclass=WithLibrary,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
    options={"build": {"build_base": ".build/setuptools"}},
)
