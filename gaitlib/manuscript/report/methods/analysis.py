"""How the recordings became outcomes, and how accurate that is known to be."""

from collections.abc import Sequence

import pandas as pd

from gaitlib.arrays import AXES
from gaitlib.gait.bouts.steps import LONGEST_STEP_S
from gaitlib.gait.bouts.turns import MIN_ANGLE_DEG
from gaitlib.gait.contacts.detectors import DEFAULT
from gaitlib.gait.fitted.model import HELD_OUT, shipped
from gaitlib.gait.metrics import quality
from gaitlib.gait.metrics.bout import LEAST_STEPS
from gaitlib.gait.metrics.steady import FREEZE_MARGIN_S
from gaitlib.gait.metrics.variables import ASYMMETRY_MARGIN
from gaitlib.manuscript.tables.comparisons import listed, names_listed
from gaitlib.manuscript.tables.glossary import TERMS
from gaitlib.manuscript.tables.notes import own_main_detector
from gaitlib.study.results import accounting
from gaitlib.study.results.lengths import Basis
from gaitlib.study.results.own import named_with_checksum
from gaitlib.study.results.stored import StudyResults
from gaitlib.version import __version__

DETECTORS = {
    "stride_first": "Initial contacts were timed by gaitlib's detector stride_first, a fitted filter, "
    "from the shock that follows each landing",
    "zijlstra": "Initial contacts were taken by the detector zijlstra as the peaks of forward "
    "acceleration ⟦zijlstra2003⟧",
    "youn": "Initial contacts were taken by the detector youn as the peaks of anteroposterior jerk ⟦youn⟧",
}
OTHER_AVERAGES = {
    "max": "the largest of those bouts' values",
    "min": "the smallest of those bouts' values",
    "sum": "the sum over all its bouts of walking",
}
ABOUT_DISTANCE = (
    "The error of the distance walked is given on gaitlib's validation page, from two-minute walks of stroke survivors "
    "and controls ⟦felius2024⟧; it is largest, as a share, in slow walkers."
)
VALIDATED_ON = "stroke practice walks"
OVERGROUND = "rehabilitation walks"


def about_analysis(results: StudyResults, outcomes: Sequence[str], covariates: Sequence[str]) -> list[str]:
    trials = results.counted["trials"]
    used = [*outcomes, *covariates]
    gravity = "with" if results.methods.intensity_with_gravity else "without"
    outcomes = list(dict.fromkeys([*outcomes, *accounting.design_columns(results, "outcomes")]))
    metrics = [results.metrics[name] for name in used if name in results.metrics]
    built_in = [metric for metric in metrics if not metric.sha256]
    absent = [name for name in outcomes if name not in trials or trials[name].isna().all()]
    has_untrusted = (trials.in_analysis & (trials.trusted_bouts == 0)).any()
    return [
        *about_contacts(results),
        "Steps with which a run of walking started or stopped were left out.",
        "Steps were found in the whole recording, and a crop only selected among them."
        if trials.is_cropped.eq(True).any()
        else "",
        _trembling(results),
        _gyroscope(results),
        _criteria(results),
        f"Step regularity needed {LEAST_STEPS['step_regularity']} steady steps, stride regularity "
        f"{LEAST_STEPS['stride_regularity']}, and variability {LEAST_STEPS['stride_time_sd_s']}."
        if any(metric.least_steps for metric in built_in)
        else "",
        "A trial's value is the mean over the bouts that met these criteria, weighted by their steady steps"
        + (", or over all its walking if none did." if has_untrusted else "."),
        f"The {'outcome was' if len(outcomes) == 1 else 'outcomes were'} {names_listed(outcomes, results)}.",
        f"No trial gave a value of {names_listed(absent, results)}." if absent else "",
        *dict.fromkeys(metric.method.replace("{gravity}", gravity) for metric in built_in),
        *_own_metrics(results, used),
        *(f"{axis} is the {TERMS[axis]} axis." for axis in AXES if any(one.axis == axis for one in metrics)),
        _steps_of_distance(results) if "distance_walked_m" in set(used) & set(results.metrics) else "",
        *_lengths(results, [name for name in used if name not in absent]),
    ]


def about_contacts(results: StudyResults) -> list[str]:
    reading = results.study.reading
    return [
        f"Recordings were analysed with gaitlib {__version__} ⟦gaitlib⟧.",
        f"The sensor's axes were declared (up {reading.up}, forward {reading.forward})."
        if reading.up
        else "The sensor's orientation was inferred from the signal.",
        "Each bout of walking was levelled by its mean direction of gravity.",
        _detector(results),
    ]


def _detector(results: StudyResults) -> str:
    if own := own_main_detector(results):
        return f"Within these bouts, initial contacts were detected by {own}."
    return f"{DETECTORS.get(results.detector, f'Initial contacts were detected by the method {results.detector}')}."


def _own_metrics(results: StudyResults, used: Sequence[str]) -> list[str]:
    columns = [name for name in accounting.own_metrics(results) if name in used]
    sentences = []
    for name in dict.fromkeys(results.metrics[column].origin or column for column in columns):
        own = results.variables[name]
        steps = f" with at least {own.least_steps} steady steps" if own.least_steps else ""
        sentences += [
            f"{own.title} was computed for each bout{steps} by the investigators' own function "
            f"{named_with_checksum(own.source, own.sha256)}.",
            own.method + ("." if own.method[-1:] not in ".?!" else ""),
            f"For this metric, a trial's value is {OTHER_AVERAGES[own.average]}."
            if own.average != "mean"
            else "",
        ]
    whole = (
        "The investigators' own functions were given each whole bout, including its starts, stops and turns, with "
        "the steady steps marked."
    )
    return [*sentences, whole] if sentences else []


def _trembling(results: StudyResults) -> str:
    """Such steps are left out in every study, so one that shows no freezes still says so, where it happened."""
    episodes = "episodes in which the acceleration's power at 3 to 8 Hz far outweighed that at 0.5 to 3 Hz"
    if results.shows_freezes:
        return (
            f"Freezing of gait was detected by an experimental method, as {episodes}; steps within "
            f"{FREEZE_MARGIN_S:g} s of them were left out."
        )
    trials = results["trials"]
    if count := (trials.in_analysis & (trials.freeze_count > 0)).sum():
        return f"In {count} of the trials, so were steps within {FREEZE_MARGIN_S:g} s of {episodes}."
    return ""


def _with_gyroscope(results: StudyResults) -> pd.Series:
    """For each trial in the analysis."""
    return results["trials"].query("in_analysis").has_gyroscope.eq(True)


def _gyroscope(results: StudyResults) -> str:
    has = _with_gyroscope(results)
    without = (
        "turns were found from the acceleration, which misses many in slow walks, and their steps were left out"
        if results["trials"].turn_count.notna().any()
        else "turns were not detected and any turning steps stayed in"  # as stored by version 0.2
    )
    if not has.any():
        return f"No gyroscope was used, so {without}."
    uses = f"served to find turns of {MIN_ANGLE_DEG}° or more, whose steps were left out"
    if results.detector == DEFAULT:
        uses += ", and helped to time the contacts and tell left from right"
    if has.all():
        return f"The sensor's gyroscope {uses}."
    return f"In {has.sum()} of the {len(has)} trials a gyroscope {uses}; in the others, {without}."


def _criteria(results: StudyResults) -> str:
    limits = shipped().trust
    faults = [
        "" if results.study.level_walking else "it was not recognised as level walking",
        "it had no steady step of each foot",
        f"successive stride times differed by over {limits['stride_change_percent']:g} % on average",
        f"its rhythm (autocorrelation at the stride) was under {limits['rhythm']:g} "
        f"({limits['clear_rhythm']:g} with fewer than {quality.FEW_STEPS} steady steps, or where "
        f"one foot's landings did not show in a stride of under {LONGEST_STEP_S:g} s)",
        "the signal was clipped",
        f"over {quality.MAX_BRIDGED_PERCENT} % of its samples were interpolated",
        f"it was sampled at under {quality.MIN_RATE_HZ} Hz",
    ]
    return (
        f"A bout failed the quality criteria if {', '.join(filter(None, faults))}, or the sensor's place or "
        "orientation was in doubt."
    )


def _lengths(results: StudyResults, used: Sequence[str]) -> list[str]:
    source = results.speed_source
    names = [one.long_name for name in used if (one := results.metrics.get(name)) and one.scales_with]
    if not names or not source.basis:
        return []
    names = list(dict.fromkeys(names))
    subject = f"{listed(names).capitalize()} {'was' if len(names) == 1 else 'were'}"
    if source.basis == Basis.TIMED:
        return [
            "Speed was the timed distance over its duration, and step length was speed times step time "
            "⟦moenilssen2004⟧."
        ]
    if not source.is_estimated:
        return [f"{subject} derived from the known distance of each walk."]
    model = (
        "the vertical acceleration, by an inverted-pendulum model of the trunk's rise and fall"
        if source.is_pendulum
        else "the acceleration, by a fitted model of the trunk's rise and fall, braking and sway"
    )
    whose = (
        "for everyone"
        if source.assumed == source.speeds
        else f"in {source.assumed} of the {source.speeds} trials"
    )
    inputs = "" if source.basis == Basis.CALIBRATION else "body height and "
    return [
        f"{subject} estimated from {inputs}{model}.",
        f"A height of {results.study.assumed_height_m:g} m was assumed {whose}." if source.assumed else "",
        *_calibration(results),
    ]


def _steps_of_distance(results: StudyResults) -> str:
    trials = results["trials"].query("in_analysis")
    how = [
        "at an assumed height where none was given" if trials.height_assumed.any() else "",
        "calibrated by a measured walk where there was one"
        if trials.calibration_factor.notna().any()
        else "",
    ]
    return (
        "The step lengths of that distance came from body height and the acceleration, by a fitted model of the "
        f"trunk's rise and fall, braking and sway{''.join(f', {one}' for one in how if one)}."
    )


def _calibration(results: StudyResults) -> list[str]:
    source, sentences = results.speed_source, []
    if source.measured:
        sentences.append(
            f"In {source.measured} of the {source.speeds} trials the speed was measured, and replaced the estimate."
        )
    if source.calibrated:
        several = ", as a geometric mean where they had several" if source.has_combined_factors else ""
        sentences.append(
            f"In {source.calibrated} of the {source.speeds} trials the estimates were calibrated: they were multiplied "
            f"by the ratio of measured to estimated speed in a measured walk of the same person{several}."
        )
    if sentences and (others := source.from_height):
        sentences.append(f"The other {others} {'was' if others == 1 else 'were'} not calibrated.")
    return sentences


def about_accuracy(results: StudyResults, outcomes: Sequence[str]) -> list[str]:
    if results.has_own_detector:
        return ["gaitlib's validation and its error bounds do not apply to the investigators' own detector."]
    if results.detector != DEFAULT:
        return ["The accuracy that gaitlib reports for people after stroke is that of another detector."]
    has = _with_gyroscope(results)
    sensors = "gyroscope" if len(has) and has.all() else "accelerometer"
    rows = _held_out(sensors, VALIDATED_ON)
    errors = rows.value
    people, walks = rows.loc["timing_error_ms", ["participants", "n"]]
    metrics = {name: results.metrics[name] for name in outcomes if name in results.metrics}
    figures = [
        f"{errors.timing_error_ms:.0f} ms for the time of a contact",
        f"{errors.cadence_mape_percent:.1f} % for cadence",
    ]
    asymmetries = [name for name, metric in metrics.items() if metric.margin == ASYMMETRY_MARGIN]
    if asymmetries:
        figures.append(f"{errors.asymmetry_error:.1f} percentage points for signed step time asymmetry")
    validated = ["cadence", *asymmetries]
    source = results.speed_source
    has_fitted_speed = source.is_estimated and not source.is_pendulum and "speed_m_s" in outcomes
    if has_fitted_speed:
        figures.append(f"{errors.speed_error:.2f} m/s for speed from a measured height")
        validated.append("speed_m_s")
    elif not source.is_estimated:  # a distance and a time need none
        validated += [name for name, metric in metrics.items() if metric.scales_with]
    has_distance = "distance_walked_m" in metrics
    validated += ["distance_walked_m"] if has_distance else []
    others = [name for name in outcomes if name not in validated]
    return [
        f"The method was validated on {walks} treadmill walks of {people} people after stroke ⟦ensink2024⟧, against "
        "references that gaitlib's own algorithm derived from sensors on the feet, with each person "
        "left out of its fitting in turn.",
        "The same walks had served to design it.",
        f"{'With a gyroscope' if sensors == 'gyroscope' else 'From the accelerometer alone'}, the mean absolute "
        f"error was {listed(figures)}.",
        _overground(sensors, source.basis != Basis.HEIGHT) if has_fitted_speed else "",
        ABOUT_DISTANCE if has_distance else "",
        f"This validation does not cover {names_listed(others, results)}." if others else "",
    ]


def _held_out(sensors: str, data: str) -> pd.DataFrame:
    rows = pd.read_csv(HELD_OUT)
    return rows[(rows.sensors == sensors) & (rows.data == data)].set_index("figure")


def _overground(sensors: str, any_calibrated: bool) -> str:
    rows = _held_out(sensors, OVERGROUND)
    speed, calibrated = rows.loc["speed_error"], rows.value["calibrated_speed_error"]
    after = (
        f", and {calibrated:.2f} m/s after calibration by another such walk, without the error of timing it"
        if any_calibrated
        else ""
    )
    return (
        f"In {speed.n} overground walks of {speed.participants} stroke survivors and controls ⟦felius2024⟧, scored in "
        f"the same way, the error of speed was {speed.value:.2f} m/s at an assumed height{after}."
    )
