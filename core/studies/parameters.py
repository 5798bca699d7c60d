"""Checks the parameters that a study has beside its settings. Needs no pandas."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from ..settings import Definition


def checked(definitions: Mapping[str, Definition], given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are not None, by name. Raises `InputError` with all that are invalid."""
    values = {
        name: definitions[name].normalised(one) for name, one in given.items() if one is not None
    }
    errors = [
        f"{name.upper()} is {given[name]!r}. Give {wanted}."
        for name, value in values.items()
        if (wanted := definitions[name].wanted_instead(value))
    ]
    if errors:
        raise InputError(*errors)
    return values
