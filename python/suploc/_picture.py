"""Pictures."""

from pathlib import Path
from typing import Literal

from . import _native
from ._keywords import FilePath


class Picture:
    """A state diagram or a communication graph. A notebook shows it."""

    def __init__(self, picture: _native.Picture, model: _native.Model | None) -> None:
        self._picture = picture
        self._model = model

    def render(self, to: Literal["svg", "dot", "tikz"] = "svg") -> str:
        """The text of its file."""
        return self._picture.render({"to": to})

    def save(self, path: FilePath, to: Literal["svg", "dot", "tikz"] | None = None) -> list[Path]:
        """Writes it in the format `to`, or else in that of the extension: .svg, .dot or .tex."""
        return _native.write(self._model, path, self._picture.render({"to": to, "path": path}))

    def __repr__(self) -> str:
        return "<suploc.Picture>"

    def _repr_svg_(self) -> str:
        return self.render()
