"""Lets a package offer names whose modules are imported only when a name is first used."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module


def lazy_names(
    package: str, modules: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """Return a `__getattr__` and a `__dir__` with which a package imports each name on its first
    use. `modules` gives the module of each name.
    """
    namespace = vars(sys.modules[package])

    def find(name: str) -> object:
        if name in modules:
            namespace[name] = getattr(import_module(modules[name]), name)
            return namespace[name]
        # A submodule needs no import of its own, as in `lanematch.errors.FileError`.
        if name.isidentifier() and not name.startswith("_"):
            try:
                return import_module(f"{package}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{package}.{name}":
                    raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find, lambda: sorted({*namespace, *modules})
