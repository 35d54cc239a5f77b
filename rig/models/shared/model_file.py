"""What every kind of model file is as a whole: tables of a bounded number, which a sweep can read again."""

import copy
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from pydantic import PrivateAttr, model_validator

from rig.schema import Section, validate


def check_tables(data: Any, most: Mapping[str, int]) -> Any:
    """Refuses, before any entry is read, a list of tables that is no list or is longer than `most` allows."""
    for key, count in most.items():
        entries = data.get(key, ()) if isinstance(data, Mapping) else ()
        if not isinstance(entries, list | tuple):
            raise ValueError(f"{key}: write each one as a table headed [[{key}]], in double brackets")
        if len(entries) > count:
            raise ValueError(f"it has {len(entries)} {key}s, and Reseat takes at most {count}")
    return data


class ModelFile(Section):
    MOST: ClassVar[Mapping[str, int]] = {}  # entries in each list of tables
    _tables: Mapping[str, Any] | None = PrivateAttr(None)

    @classmethod
    def read(cls, tables: Mapping[str, Any], source: str) -> Self:
        model = validate(cls, tables, source)
        model._tables = copy.deepcopy(tables)
        return model

    @property
    def tables(self) -> Mapping[str, Any] | None:
        """As they were written. None for a model that has been changed since."""
        return self._tables

    def changed(self, **fields: Any) -> Self:
        model = self.model_copy(update=fields)
        model._tables = None
        return model

    @model_validator(mode="before")
    @classmethod
    def _small_enough(cls, data: Any) -> Any:
        return check_tables(data, cls.MOST)
