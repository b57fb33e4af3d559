"""Fitted numbers and their held-out figures as plain text."""

from typing import Any

from gaitlib.gait.fitted.model import Sensors

Figure = tuple[str, str, float, int, int]
FIGURE_COLUMNS = ["data", "figure", "value", "participants", "n"]


def as_toml(table: dict[str, Any], name: str = "") -> str:
    def text(value: Any) -> str:
        return f"[{', '.join(map(text, value))}]" if isinstance(value, list) else repr(float(f"{value:.4g}"))

    entries = {key: value._asdict() if isinstance(value, Sensors) else value for key, value in table.items()}
    lines = [f"{key} = {text(value)}\n" for key, value in entries.items() if not isinstance(value, dict)]
    tables = [
        as_toml(value, f"{name}.{key}".strip("."))
        for key, value in entries.items()
        if isinstance(value, dict)
    ]
    return "".join([f"\n[{name}]\n" if name else "", *lines, *tables])
