"""The signatures of a release's functions, classes and methods, and whether today's still take the same calls.

With that release's gaitlib first on the path, `python tests/signatures.py tests/released/0.3` writes its list.
"""

import inspect
import sys
from importlib import import_module
from pathlib import Path

from pydantic import BaseModel

import gaitlib

Parameter = inspect.Parameter
STARS = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def callables(folder):
    """Each of `names.txt` by its path, and the public methods that gaitlib defines on its classes."""
    for line in (folder / "names.txt").read_text().splitlines():
        module, *names = line.split()
        for name in names:
            thing = getattr(import_module(module), name)
            if callable(thing):
                yield f"{module}:{name}", thing
            for method, value in inspect.getmembers_static(thing) if inspect.isclass(thing) else ():
                value = getattr(value, "__func__", value)
                if inspect.isfunction(value) and method[0] != "_" and value.__module__.startswith("gaitlib"):
                    yield f"{module}:{name}.{method}", getattr(thing, method)


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseModel):
        fields = thing.model_fields.items()
        defaults = {name: Parameter.empty if field.is_required() else field.default for name, field in fields}
        return [Parameter(name, Parameter.KEYWORD_ONLY, default=value) for name, value in defaults.items()]
    try:
        return list(inspect.signature(thing).parameters.values())
    except ValueError:  # a subclass of a built-in type, which takes that type's arguments
        return []


def written(thing):
    """Such as `a b=1 * c=…`. Only a plain default is written out."""
    words = []
    for one in parameters(thing):
        if one.kind == one.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        is_plain = one.default is None or type(one.default) in (bool, int, float, str)
        is_plain = is_plain and one.default != gaitlib.__version__
        default = "" if one.default is one.empty else "=" + (repr(one.default) if is_plain else "…")
        words.append(STARS.get(one.kind, "") + one.name + default.replace(" ", "\\x20"))
    return " ".join(words)


def _parsed(signature):
    """The names that can be given by place, the default of each name or "", and which of * and ** it has."""
    by_place, defaults, stars, is_by_name = [], {}, set(), False
    for word in signature.split():
        if word[0] == "*":
            is_by_name = True
            stars |= {"**" if word[:2] == "**" else "*"} if word != "*" else set()
            continue
        name, _, defaults[name] = word.partition("=")
        by_place += [] if is_by_name else [name]
    return by_place, defaults, stars


def breaks(then, now):
    """Why a call that fitted the signature `then` may not fit `now`, or may mean something else."""
    (old_places, old, old_stars), (places, new, stars) = _parsed(then), _parsed(now)
    found = [f"no {star}" for star in old_stars - stars]
    if places[: len(old_places)] != old_places or ("*" in old_stars and places != old_places):
        found.append("other arguments by place")
    for name, default in old.items():
        if name not in new and "**" not in stars:
            found.append(f"no {name}")
        elif default and new.get(name, default) != default and (default != "…" or not new[name]):
            found.append(f"another default of {name}")
    return found + [f"{name} is needed" for name, default in new.items() if name not in old and not default]


if __name__ == "__main__":
    release = Path(sys.argv[1])
    lines = [f"{path} {written(thing)}".strip() for path, thing in callables(release)]
    (release / "signatures.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
