"""The fitted rules for activities and freezing, as read from rules.toml."""

import math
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

# The constant, and each cue's weight with its limit, or with its usual value and spread; or freezing's threshold.
Rule = dict[str, list[float]]
Rules = dict[str, Rule]


@cache
def shipped_rules() -> Rules:
    return tomllib.loads(RULES.read_text(encoding="utf-8"))


def evidence(cues: Mapping[str, Array], rule: Rule) -> Array:
    """Above 0 where the rule holds. No cue may be weaker than its limit, however strong the others are."""
    within = np.array(True)
    for name in rule:
        if len(rule[name]) == 2:  # a weight and a limit
            weight, limit = rule[name]
            within = within & (weight * (cues[name] - limit) >= 0)
    return np.where(within, log_odds(cues, rule), VETO)


def log_odds(cues: Mapping[str, Array], rule: Rule) -> Array:
    """Without the limits, which a new person's true activity may well pass."""
    terms = [_term(cues[name], *rule[name]) for name in rule if name != CONSTANT]
    return rule[CONSTANT][0] + np.add.reduce(terms)


def _term(cue: Array, weight: float, usual: float, spread: float = math.inf) -> Array:
    """Where a cue has a spread, any departure from its usual value counts against the activity."""
    return weight * cue if spread == math.inf else weight * cue - ((cue - usual) / spread) ** 2
