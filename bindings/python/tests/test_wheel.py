"""The tag of the wheel that make python has unpacked."""

import importlib.metadata
import platform
import re
from pathlib import Path

import pytest

import postsel


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="a manylinux tag is for glibc")
def test_the_tag_names_the_newest_glibc_that_the_library_needs():
    library = Path(postsel.__file__).with_name("libpostsel.so").read_bytes()
    needed = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", library)]
    if b"\0GLIBC_ABI_DT_RELR\0" in library:
        needed.append(36)
    tags = re.findall(r"^Tag: (.*)", importlib.metadata.distribution("postsel").read_text("WHEEL"), re.M)
    assert needed and tags == [f"py3-none-manylinux_2_{max(17, *needed)}_{platform.machine()}"]
