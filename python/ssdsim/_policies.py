"""GC and placement policies in Python, for a first try. python/policies.hpp calls them."""

from __future__ import annotations

import abc
import json
import re
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from . import _core
from ._errors import InputError


class BlockInfo(NamedTuple):
    data_class: int
    #: Pages that the host has written since it was opened.
    age: int
    #: Its erases.
    wear: int
    valid: int


@dataclass(frozen=True)
class PlacementScope:
    pages: int
    pages_per_block: int
    seed: int


@dataclass(frozen=True)
class GcScope:
    """The blocks of one plane, numbered from 0."""

    blocks: int
    pages_per_block: int
    seed: int
    classes: int
    _info: Callable[[int], tuple[int, int, int, int]]

    def info(self, block: int) -> BlockInfo:
        return BlockInfo(*self._info(block))


class PlacementPolicy(abc.ABC):
    """Sorts pages into classes, each with an open block. `now` counts the pages that the host has written."""

    classes: int

    def __init__(self, scope: PlacementScope) -> None:
        self.scope = scope

    @abc.abstractmethod
    def for_write(self, page: int, now: int, stream: int, overwrites: bool) -> int:
        """The class of a page that the host writes."""

    @abc.abstractmethod
    def for_copy(self, page: int, now: int, victim: BlockInfo) -> int:
        """The class of a page that GC copies."""

    def reclaimed(self, block: BlockInfo) -> None:  # noqa: B027
        """The block has been emptied and erased."""


class GcPolicy(abc.ABC):
    """Chooses GC's victims in one plane. By default `valid` has the valid pages of each candidate."""

    def __init__(self, scope: GcScope) -> None:
        self.scope = scope
        #: In the order in which they filled.
        self.valid: dict[int, int] = {}

    def insert(self, block: int, valid: int) -> None:
        """The block has filled."""
        self.valid[block] = valid

    def update(self, block: int, valid: int) -> None:
        self.valid[block] = valid

    def remove(self, block: int) -> None:
        del self.valid[block]

    @abc.abstractmethod
    def choose(self) -> int:
        """The next victim. Sooner or later it must be one with an invalid page."""


PolicyClass = type[PlacementPolicy] | type[GcPolicy]
_Class = TypeVar("_Class", bound=PolicyClass)

#: By the parameter that names each, and its name.
_registered: dict[tuple[str, str], PolicyClass] = {}


def register(name: str) -> Callable[[_Class], _Class]:
    """A decorator that makes a class a value of an FTL's `placement` or `gc.policy`.

    A later class of the same name takes its place. Use it while no simulation runs.
    """
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII):
        raise InputError('give the policy a name of letters, digits, _ and -: @ssdsim.register("mine")')

    def decorate(policy: _Class) -> _Class:
        if not isinstance(policy, type) or not issubclass(policy, PlacementPolicy | GcPolicy):
            raise InputError(f"{name}: expected a subclass of ssdsim.PlacementPolicy or ssdsim.GcPolicy")
        places = issubclass(policy, PlacementPolicy)
        key = ("placement" if places else "gc.policy", name)
        if key not in _registered:
            (_core.register_placement if places else _core.register_gc_policy)(name, "Written in Python.")
        _registered[key] = policy
        # What a class does cannot be told from outside, so no stored run of a sweep counts as the same.
        _core.note_plugin(f"python:{key[0]}={name}", uuid.uuid4().hex)
        return policy

    return decorate


def any_registered() -> bool:
    return bool(_registered)


def named_in(point: str) -> list[tuple[str, PolicyClass]]:
    """The policies that a sweep's point may use."""
    return [(name, policy) for (_, name), policy in _registered.items() if json.dumps(name) in point]


def instantiate(key: str, name: str, *scope: Any) -> PlacementPolicy | GcPolicy:
    policy = _registered[key, name]
    return policy(PlacementScope(*scope)) if issubclass(policy, PlacementPolicy) else policy(GcScope(*scope))
