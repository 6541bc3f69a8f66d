"""Importing the optional dependencies."""

import importlib
from types import ModuleType

from ohsaki_ms.errors import InputError


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"this needs {module.partition('.')[0]}: install msls with its '{extra}' extra, "
            f'as in pip install ".[{extra}]"'
        ) from error
