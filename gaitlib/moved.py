"""Where the first release's modules and names are now, so that its imports keep working."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MODULES = {
    "papers": "legacy",
    "scaffold": "project.scaffold",
    "figures.examples": "legacy.example_figures",
    "report.explorer": "explorer.widget",
    "report.folder": "commands.analyze",
    "workflow.page": "notebook.page",
    "workflow.parameters": "notebook.parameters",
    **{f"studies.{name}": f"project.{name}" for name in ("config", "sheet")},
    **{f"studies.{name}": f"datasets.{name}" for name in ("adapters", "fetch", "inputs")},
    **{f"studies.{name}": f"measuring.{name}" for name in ("batch", "comparisons", "trial", "windows")},
}


class _Redirect(MetaPathFinder, Loader):
    """Imports an old name as the very module that took its place."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for old, new in MODULES.items():
            if f"{name}.".startswith(f"gaitlib.{old}."):
                return ModuleSpec(name, self, loader_state=name.replace(f".{old}", f".{new}", 1))
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


def redirect_old_imports() -> None:
    sys.meta_path.insert(0, _Redirect())


def now_in(homes: dict[str, list[str]]) -> Callable[[str], Any]:
    """The `__getattr__` of a module whose names live in these other modules."""

    def find(name: str) -> Any:
        for home, names in homes.items():
            if name in names:
                return getattr(import_module(f"gaitlib.{home}"), name)
        raise AttributeError(f"there is no {name!r} here")

    return find
