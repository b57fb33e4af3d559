"""A study's results or statistics in, a `Table` out.

`cells`, `notes`, `basis` and `glossary` give its words. `spreadsheet`, `latex` and `word` write it, and `layout` fits
it to a page. Each other module holds the tables of one subject.
"""

import lazy_loader

PUBLIC = {
    "accuracy": ["detectors_table", "headline_table", "margins_table"],
    "activity": [
        "confusion_table",
        "false_freezes_table",
        "freezes_table",
        "freezing_seconds",
        "freezing_table",
        "held_out_confusion_table",
        "held_out_freezing_table",
    ],
    "agreement": ["NEAR_ZERO", "SYSTEMS", "format_agreement", "reference_notes", "walkway_notes"],
    "basis": ["left_out_table"],
    "days": ["days_table", "lacking_notes", "wear_table", "weeks_table"],
    "effects": ["detectable_table", "effects_table", "flow_table"],
    "glossary": ["explained", "with_study_names"],
    "outcomes": [
        "changes_table",
        "characteristics",
        "design",
        "groups_table",
        "participants_table",
        "score_notes",
        "scores_table",
        "usage_notes",
        "with_units",
    ],
    "passes": ["passes_table"],
    "peers": ["peer_agreement_table", "peer_reliability_table"],
    "sensitivity": ["sensitivity_table"],
    "speed_changes": ["speed_changes_table"],
    "standard_speed": ["groups_at_speed_table", "people_at_speed_table", "speed_outcomes"],
    "study": ["format_reliability", "main_metrics", "metrics_table", "quality_table", "repeated_samples"],
    "subgroups": ["error_anova_table", "proportional_bias_table", "subgroups_table"],
    "walk_tests": ["walk_test_table"],
}
__getattr__, __dir__, __all__ = lazy_loader.attach(__name__, submod_attrs=PUBLIC)
