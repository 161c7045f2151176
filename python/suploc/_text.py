"""Pieces of a model or of its controllers, made in Python."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias, runtime_checkable

from . import _native
from ._errors import InputError
from ._keywords import FilePath, Name, Names

Transitions: TypeAlias = Iterable[Sequence[Name]]


@runtime_checkable
class Spelled(Protocol):
    """Whatever can be written in the model language, such as a result with controllers."""

    def to_slm(self) -> str:
        """Its text."""


Controllers: TypeAlias = FilePath | Spelled | Iterable[FilePath] | Iterable[Spelled]


@dataclass(frozen=True)
class Text:
    """Text in the model language, for where a plain string would be taken for a file's name."""

    text: str

    def to_slm(self) -> str:
        """The text."""
        return self.text

    def __str__(self) -> str:
        return self.text


def handed(controllers: Controllers | None) -> str | list[FilePath] | None:
    """Controllers as the native module takes them: one text, or a list of files."""
    if controllers is None:
        return None
    is_one = isinstance(controllers, str | os.PathLike | Spelled)
    items: list[object] = [controllers] if is_one else list(controllers)  # type: ignore[arg-type]
    if not items:
        raise InputError("the list of controllers is empty")
    if len(texts := [item.to_slm() for item in items if isinstance(item, Spelled)]) == len(items):
        return "\n".join(texts)
    if len(files := [item for item in items if isinstance(item, str | os.PathLike)]) == len(items):
        return files
    raise TypeError("controllers must be all files, or all results and texts")


def _marking(marked: Names) -> Names | None:
    if marked is None:
        raise TypeError('`marked` cannot be None; "*" marks every state')
    return None if isinstance(marked, str) and marked == "*" else marked


def plant(
    name: Name,
    transitions: Transitions,
    *,
    initial: Name,
    marked: Names,
    controllable: Names,
    shared: Names = (),
    alphabet: Names = (),
    forbidden: Names = (),
) -> Text:
    """A plant, for `build`. Names are strings or integers, and 7 is the same as "7".

    Args:
        transitions: Each is (state, event, next state).
        marked: States, or "*" for all.
        controllable: Events. The plant's others are uncontrollable.
        shared: Events that another plant owns, and on which this one synchronizes.
        alphabet: More events. One with no transition is blocked.
        forbidden: States that the supervisor keeps out of.
    """
    lists = dict(controllable=controllable, shared=shared, alphabet=alphabet, forbidden=forbidden)
    keywords = dict(name=name, initial=initial, marked=_marking(marked), **lists)
    return Text(_native.plant(transitions, keywords))


def spec(
    name: Name,
    transitions: Transitions,
    *,
    initial: Name,
    marked: Names,
    alphabet: Names = (),
    forbidden: Names = (),
) -> Text:
    """A spec, for `build`. It constrains only its own events. The arguments are as for `plant`."""
    lists = dict(marked=_marking(marked), alphabet=alphabet, forbidden=forbidden)
    return Text(_native.spec(transitions, dict(name=name, initial=initial, **lists)))


def controller(
    name: Name,
    transitions: Transitions,
    *,
    agent: Name | None,
    initial: Name,
    marked: Names,
    alphabet: Names = (),
) -> Text:
    """A controller of your own, for `Model.certify` and wherever else controllers are taken.

    With `agent=None` it is a supervisor, which may disable any controllable event. The other
    arguments are as for `plant`.
    """
    lists = dict(marked=_marking(marked), alphabet=alphabet)
    keywords = dict(name=name, agent=agent, initial=initial, **lists)
    return Text(_native.controller(transitions, keywords))
