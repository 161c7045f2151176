"""The three ways to a model."""

from collections.abc import Iterable

from typing_extensions import Unpack

from . import _native
from ._keywords import FilePath, Loading, gather, paths
from ._model import Model
from ._text import Text


def load(
    path: FilePath | None = None,
    *,
    plant: FilePath | Iterable[FilePath] = (),
    spec: FilePath | Iterable[FilePath] = (),
    **loading: Unpack[Loading],
) -> Model:
    """Reads a model from files in any supported format. It also takes the keywords of `Loading`.

    Args:
        path: A .slm, CIF or Supremica file with a whole model.
        plant: Files of one plant each, from TCT, libFAUDES, UMDES, IDES or Nadzoru.
        spec: Files of one spec each.
    """
    keywords = gather(Loading, loading, path=path, plant=paths(plant), spec=paths(spec))
    if path is None and not keywords["plant"]:
        raise TypeError("load needs a path, or files for 'plant'")
    return Model(_native.Model.read(None, keywords))


def parse(contents: str | bytes, **loading: Unpack[Loading]) -> Model:
    """Reads a model from the contents of a file. It also takes the keywords of `Loading`.

    Files that it names are looked for in the current folder.
    """
    # The byte-order mark overrides whatever encoding an XML declaration names.
    if isinstance(contents, str):
        contents = contents.removeprefix("\ufeff").encode("utf-8-sig", "surrogatepass")
    elif not isinstance(contents, bytes):
        raise TypeError(f"parse takes a str or bytes, not {type(contents).__name__}")

    return Model(_native.Model.read(contents, gather(Loading, loading)))


def build(*parts: Text | str | Iterable[Text | str], **loading: Unpack[Loading]) -> Model:
    """Makes a model of automata from `plant` and `spec`, and of lines in the model language.

        suploc.build(machines, buffer, "agent Cell = M1, M2")

    Each part may also be a list of parts. It also takes the keywords of `Loading`.
    """
    lists = ([part] if isinstance(part, Text | str) else part for part in parts)
    return parse("\n".join(_spelled(part) for some in lists for part in some), **loading)


def _spelled(part: object) -> str:
    if not isinstance(part, Text | str):
        raise TypeError(f"a model is built of automata and text, not of {type(part).__name__}")
    return str(part)
