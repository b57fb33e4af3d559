"""Keeps the imports of earlier releases working, from the table in moved.txt."""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

_LINES = Path(__file__).with_suffix(".txt").read_text(encoding="utf-8").splitlines()
_PAIRS = [line.split() for line in _LINES if line and not line.startswith("#")]
MOVED = {f"gaitlib.{old}": f"gaitlib.{new}" for old, new in _PAIRS}
LOST_NAMES = {old.partition(":")[0] for old in MOVED if ":" in old}


def redirect_old_imports() -> None:
    sys.meta_path.insert(0, _Finder())
    _offer_old_names(sys.modules["gaitlib"])


def module_now(old: str) -> str:
    """A module that has no line of its own went with its package."""
    if old in MOVED:
        return MOVED[old]
    package, _, name = old.rpartition(".")
    return f"{module_now(package)}.{name}" if package else old


def _has_moved(old: str) -> bool:
    try:
        return module_now(old) != old and find_spec(module_now(old)) is not None
    except ModuleNotFoundError:  # its package is a plain module
        return False


def _old_name(module: str, otherwise: Callable[[str], Any] | None, name: str) -> Any:
    if f"{module}:{name}" in MOVED:
        return resolve_name(MOVED[f"{module}:{name}"])
    if not name.startswith("_") and _has_moved(f"{module}.{name}"):
        return import_module(f"{module}.{name}")
    if otherwise is None:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return otherwise(name)


def _offer_old_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_old_name, module.__name__, vars(module).get("__getattr__"))


class _OldModule(ModuleType):
    """Stands in for a module that has moved. It holds nothing itself: names are read and set where they are now."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        return _old_name(self.__name__, partial(getattr, self._home()), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, _OldModule):  # the import system's own
            super().__setattr__(name, value)
        else:
            setattr(*self._place(name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*self._place(name))

    def __dir__(self) -> list[str]:
        elsewhere = [old.partition(":")[2] for old in MOVED if old.startswith(f"{self.__name__}:")]
        return sorted({*vars(self._home()), *elsewhere})

    def _home(self) -> ModuleType:
        return import_module(module_now(self.__name__))

    def _place(self, name: str) -> tuple[ModuleType, str]:
        place = MOVED.get(f"{self.__name__}:{name}", f"{module_now(self.__name__)}:{name}")
        module, _, name_now = place.partition(":")
        return import_module(module), name_now


class _OldModuleLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        import_module(module_now(module.__name__))


class _LoaderWithOldNames(SourceFileLoader):
    """For a module that has stayed where it was, but lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _offer_old_names(module)


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("gaitlib."):
            return None
        if _has_moved(name):
            return ModuleSpec(name, _OldModuleLoader(), is_package=True)
        if name in LOST_NAMES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _LoaderWithOldNames(name, spec.origin)
            return spec
        return None


def now_in(homes: dict[str, list[str]]) -> Callable[[str], Any]:
    """Released with 0.2: the `__getattr__` of a module whose names live in these other modules."""

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                return getattr(import_module(f"gaitlib.{home}"), name)
        raise AttributeError(f"there is no {name!r} here")

    return find
