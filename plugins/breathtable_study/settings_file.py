"""The file breathtable.toml: read again whenever it has changed, and edited with its comments kept."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import breathtable as bt
from breathtable_study import storage
from breathtable_study.folder import STUDY_FILE, inside
from breathtable_study.settings import FORMAT, Settings, encoding_of, settings_of

Changes = Mapping[tuple[str, ...], Any]
"""New values by their places, such as `("analyses", "zones", "scheme")`. None takes a setting out."""
_NEW_FILE = f"# The settings of this study, for breathtable.\nformat = {FORMAT}\n".encode()


def _set(table: Any, place: tuple[str, ...], value: Any) -> None:
    import tomlkit

    key, *below = place
    if not below and value is None:
        table.pop(key, None)
    elif not below:
        table[key] = int(value) if isinstance(value, float) and value.is_integer() else value
    elif key in table or value is not None:
        if key not in table:
            table[key] = tomlkit.table(is_super_table=len(below) > 1)
        _set(table[key], tuple(below), value)
        if not table[key]:
            del table[key]


def _edited(data: bytes, changes: Changes) -> bytes:
    if not changes:
        return data
    import tomlkit

    encoding = encoding_of(data)
    text = data.decode(encoding)
    document = tomlkit.parse(text.replace("\r\n", "\n"))
    for place, value in changes.items():
        try:
            _set(document, place, value)
        except (TypeError, ValueError) as error:
            raise bt.SpecError(f"{place[-1]} cannot be kept in a study. Give it as text or a number.") from error
    return tomlkit.dumps(document).replace("\n", "\r\n" if "\r\n" in text else "\n").encode(encoding)


class SettingsFile:
    """Changes that cannot be saved hold in memory, and `problem` says why. Unless `is_used`, none is read or saved."""

    def __init__(self, root: Path, registry: bt.Registry, *, is_used: bool) -> None:
        self._root = root
        self._registry = registry
        self.is_used = is_used
        self._unsaved: dict[tuple[str, ...], Any] = {}
        self._cache: tuple[tuple[bytes, Changes], Settings] | None = None
        self.problem: str | None = None

    @property
    def exists(self) -> bool:
        return self.is_used and os.path.lexists(self._root / STUDY_FILE)

    def _on_disk(self) -> bytes:
        return bt.InputFile.open(inside(self._root, STUDY_FILE)).data if self.exists else _NEW_FILE

    def _settings_of(self, data: bytes) -> Settings:
        return settings_of(data, self._root, self._registry)

    def read(self) -> Settings:
        data = self._on_disk()
        source = (data, dict(self._unsaved))
        if self._cache is None or self._cache[0] != source:
            saved = self._settings_of(data)
            self._cache = (source, self._settings_of(_edited(data, self._unsaved)) if self._unsaved else saved)
        return self._cache[1]

    def change(self, changes: Changes) -> None:
        """Make the file if there is none. A change that would spoil it raises `SpecError`, and a damaged file stays."""
        self.read()
        try:
            self._settings_of(_edited(self._on_disk(), {**self._unsaved, **changes}))
        except bt.ReadError as error:
            raise bt.SpecError(error.message) from error
        self._unsaved |= changes
        self.save()

    def save(self) -> None:
        if not self.is_used or (self.exists and not self._unsaved):
            return
        path = self._root / STUDY_FILE
        try:
            with storage.locked(path):
                self.read()
                storage.replace(path, _edited(self._on_disk(), self._unsaved))
        except bt.WriteError as error:
            self.problem = f"{STUDY_FILE} was not saved, because {error.message} Its changes hold only until you quit."
        else:
            self._unsaved = {}
            self.problem = None
