"""YAML files. A key that occurs twice is an error, as YAML's readers would silently keep only the second."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from gaitlib.errors import InputError
from gaitlib.reading.text.cells import tidy

NUMBER_TAGS = ":int", ":float", ":bool"


class AsTyped(yaml.SafeLoader):
    """Every value stays text, where YAML would make a number of 01 and a flag of off. `<<` still merges."""

    yaml_implicit_resolvers = {"<": yaml.SafeLoader.yaml_implicit_resolvers["<"]}


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        values = yaml.safe_load(path.read_bytes())
    except (yaml.YAMLError, OSError) as error:
        raise InputError(path, " ".join(str(error).split()), "Correct it, and save it as UTF-8.") from None
    if not isinstance(values, dict | None):
        raise InputError(path, "it is not a list of `key: value` lines", "Compare it with the example.")
    check_keys(path)
    return values or {}


def check_keys(path: Path) -> None:
    """Raises for a repeated key alone. Any other fault is left to whoever reads the values."""
    with suppress(yaml.YAMLError, OSError):
        for mapping in _mappings(yaml.compose(path.read_bytes(), yaml.SafeLoader), set()):
            lines: dict[object, int] = {}
            for name in (name for name, _ in mapping.value if isinstance(name, yaml.ScalarNode)):
                line, readings = name.start_mark.line + 1, [tidy(name.value)]
                if name.tag.endswith(NUMBER_TAGS):  # 1 and "1" are one key as text, and 1 and 01 as a number
                    readings.append(yaml.SafeLoader("").construct_object(name))
                if first := next((lines[one] for one in readings if one in lines), None):
                    where = f"in line {line}" if first == line else f"in lines {first} and {line}"
                    cause = f"the key '{name.value}' occurs twice, {where}"
                    raise InputError(path, cause, "Remove one, or list their values under one key.")
                lines |= dict.fromkeys(readings, line)


def _mappings(node: yaml.Node | None, seen: set[int]) -> Iterator[yaml.MappingNode]:
    """Each once, however many aliases it has."""
    if not isinstance(node, yaml.CollectionNode) or id(node) in seen:
        return
    seen.add(id(node))
    inside = node.value
    if isinstance(node, yaml.MappingNode):
        yield node
        inside = [value for _, value in node.value]
    for value in inside:
        yield from _mappings(value, seen)
