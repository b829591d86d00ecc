"""The command's plots."""

import os
from pathlib import Path

from ._library import Bytes, call


class Plot:
    """The plot of a fit. A notebook shows it, and `save` writes it."""

    def __init__(self, result: bytes) -> None:
        self._result = result

    def _draw(self, image_format: str) -> bytes:
        image = Bytes()
        call("plot", self._result, image_format.encode(), image)
        return bytes(image)

    def _repr_svg_(self) -> str:
        return self._draw("svg").decode()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plot to a .svg or a .png file.

        Parameters
        ----------
        path : str or path
            The file to write. Its suffix chooses the format.
        """
        image = self._draw(Path(path).suffix.lstrip(".").lower())
        Path(path).write_bytes(image)
