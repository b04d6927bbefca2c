"""Which row of the subjects table belongs to which test. An exact name wins, and no row is lent to a second test."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import breathtable as bt


class Owners(NamedTuple):
    """The name of each test's row, and for a test that has none, the row that it and others have equal claims to."""

    rows: dict[str, str]
    disputed: dict[str, str]

    def unclaimed(self, keys: Iterable[str]) -> list[str]:
        claimed = {*self.rows.values(), *self.disputed.values()}
        return [key for key in keys if key not in claimed]


def _folder(name: str) -> PurePosixPath:
    return PurePosixPath(name.replace("\\", "/").partition("#")[0]).parent


def owners_of(keys: Collection[str], tests: Iterable[str], is_export: Callable[[str], bool]) -> Owners:
    """A row may name its test without the folder or the ending, if that leaves one test that can be meant."""
    names = list(tests)
    owners = Owners({name: name.strip() for name in names if name.strip() in keys}, {})
    taken = set(owners.rows.values())
    free_rows = bt.Inputs(subjects={key: {"key": key} for key in keys if key not in taken})
    claimants: dict[str, list[str]] = {}
    for name in names:
        if name not in owners.rows and (row := free_rows.row_for(name)):
            claimants.setdefault(row["key"], []).append(name)
    for key, rivals in claimants.items():
        if len(rivals) > 1:
            rivals = list(filter(is_export, rivals))
            rivals = [name for name in rivals if _folder(name) == _folder(key)] or rivals
        (owners.rows if len(rivals) == 1 else owners.disputed).update(dict.fromkeys(rivals, key))
    return owners


class RowsByTest(dict[str, Mapping[str, Any]]):
    """A subjects table that answers for every name, so that no test goes on to seek a row under a looser one."""

    def __contains__(self, name: object) -> bool:
        return True

    def __missing__(self, name: str) -> Mapping[str, Any]:
        return {}

    def __bool__(self) -> bool:
        return True
