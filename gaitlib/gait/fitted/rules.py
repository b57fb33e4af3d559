"""The fitted rules for activities and freezing, as read from rules.toml."""

import tomllib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from gaitlib.arrays import Array

RULES = Path(__file__).with_name("rules.toml")
RULES_HELD_OUT = Path(__file__).with_name("rules_held_out.csv")
CONSTANT = "constant"
VETO = -10.0

Rule = dict[str, list[float]]  # each cue's weight and limit, and the constant; or freezing's threshold
Rules = dict[str, Rule]


@cache
def shipped_rules() -> Rules:
    return tomllib.loads(RULES.read_text(encoding="utf-8"))


def evidence(cues: Mapping[str, Array], rule: Rule) -> Array:
    """Above 0 where the rule holds. No cue may be weaker than its limit, however strong the others are."""
    within = np.array(True)
    for name in rule:
        if name != CONSTANT:
            weight, limit = rule[name]
            within = within & (weight * (cues[name] - limit) >= 0)
    return np.where(within, log_odds(cues, rule), VETO)


def log_odds(cues: Mapping[str, Array], rule: Rule) -> Array:
    """Without the limits, which a new person's true activity may well pass."""
    return rule[CONSTANT][0] + np.sum(
        [rule[name][0] * cues[name] for name in rule if name != CONSTANT], axis=0
    )
