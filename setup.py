"""Builds the Python package, with the C library inside it. pyproject.toml has the rest."""

import os
import re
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

LIBRARY = Path("postsel", "libpostsel.so")

# The parts of glibc that a manylinux wheel may load, by PEP 600.
GLIBC_PARTS = re.compile(r"lib(c|m|dl|rt|pthread|resolv)\.so\.\d+|ld-linux.*|ld64\.so\.\d+")

# The minor versions of glibc that are the first to have a feature which a library may need by name.
GLIBC_FEATURES = {"ABI_DT_RELR": 36}

# The oldest glibc for which installers know a manylinux tag on every processor.
OLDEST_GLIBC = 17


def glibc_needed(library: Path) -> int | None:
    """Returns the minor version of the oldest glibc 2 that loads a library, or None if it needs anything but a known glibc."""
    command = ["readelf", "--wide", "--dynamic", "--version-info", str(library)]
    listing = subprocess.run(command, env={**os.environ, "LC_ALL": "C"}, check=True, capture_output=True, text=True).stdout
    libraries = re.findall(r"\(NEEDED\).*\[(.*)\]", listing)
    versions = re.findall(r"Name: GLIBC_(\S+)", listing)
    if not versions or not all(GLIBC_PARTS.fullmatch(name) for name in libraries):
        return None
    if not all(version.startswith("2.") or version in GLIBC_FEATURES for version in versions):
        return None
    return max(OLDEST_GLIBC, *(GLIBC_FEATURES.get(version) or int(version.split(".")[1]) for version in versions))


class BuildWithLibrary(build_py):
    def run(self) -> None:
        super().run()
        if shutil.which("go") is None:
            sys.exit("building postsel needs Go 1.24 or later, from https://go.dev/dl, and a C compiler; a wheel needs neither")
        root = Path(__file__).resolve().parent
        folder = root / "bindings/python" if getattr(self, "editable_mode", False) else Path(self.build_lib).resolve()
        library = folder / LIBRARY
        build = ["go", "build", "-buildmode=c-shared", "-buildvcs=false", "-trimpath", "-tags=noparquet", "-ldflags=-s -w"]
        subprocess.run([*build, "-o", str(library), "./bindings/c"], cwd=root, env={**os.environ, "CGO_ENABLED": "1"}, check=True)
        library.with_suffix(".h").unlink()  # cgo's own, which nobody needs


class WithLibrary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    """The library is loaded by ctypes, and so depends on the platform alone. On Linux that includes the version of glibc."""

    def get_tag(self) -> tuple[str, str, str]:
        platform: str = super().get_tag()[2]
        # An editable install asks for its tag before anything is built, and stays on its machine.
        library = Path(self.bdist_dir or "") / LIBRARY
        if platform.startswith("linux_") and not self.plat_name_supplied and library.exists() and shutil.which("readelf"):
            glibc = glibc_needed(library)
            if glibc is not None:
                platform = platform.replace("linux", f"manylinux_2_{glibc}", 1)
        return "py3", "none", platform


setup(
    distclass=WithLibrary,
    cmdclass={"build_py": BuildWithLibrary, "bdist_wheel": WheelForAnyPython},
    options={"build": {"build_base": ".build/setuptools"}},
)
