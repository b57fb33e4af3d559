"""The words by which the report's links name notebooks, tables and figures."""

from gaitlib.manuscript.tables.cells import capitalised

TITLES = {
    "detectors": "Agreement with the references",
    "moe_nilssen": "Moe-Nilssen and Helbostad",
    "yang": "Yang et al.",
    "shimmer": "Shimmer",
    "brodie": "Brodie et al.",
    "youn": "Youn et al.",
    "gaitrite": "Walkways",
    "activity": "Activities",
    "freezing": "Freezing (experimental)",
}
ITEMS = {
    "pass_accounting": "Recorded passes",
    "agreement_main": "Main metrics",
    "agreement_by_group": "By group",
    "agreement_by_condition": "By condition",
    "agreement_by_visit": "By visit",
    "agreement_by_speed": "By speed",
    "agreement_by_reference": "By reference",
    "error_anova": "ANOVA of the error",
    "bland_altman": "Bland-Altman plots",
    "identity": "Sensor against reference",
    "agreement_steps": "Single steps",
    "bland_altman_steps": "Bland-Altman plots of single steps",
    "contact_scores": "Initial contacts",
    "sway_agreement": "Sway",
    "agreement": "Every metric",
    "speed_beside_peers": "Speed beside other libraries",
    "walk": "An example walk",
    "quality": "Quality control",
    "wear": "Wear time",
    "flow": "Flow of participants",
    "detectable": "Detectable changes",
    "speed_changes": "Changes in speed",
    "scores": "Clinical scores",
    "sensitivity": "Sensitivity analyses",
    "effects": "Treatment effects",
    "reliability_beside_peers": "Reliability beside other libraries",
    "standard_speed_groups": "Groups at the standard speed",
}


def item_title(kind: str, name: str, caption: str) -> str:
    """A document's caption is its title. Most other names are words already."""
    if kind == "document":
        return caption
    return capitalised(ITEMS.get(name, name.replace("_", " ")))
