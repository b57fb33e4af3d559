"""Everything that is measured in one trial."""

import traceback
import warnings
from collections import defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gaitlib.arrays import AXES
from gaitlib.errors import InputError, InputWarning, Reason
from gaitlib.gait.analysis import Analysis
from gaitlib.gait.bouts.activity import WALKING
from gaitlib.gait.bouts.own import OwnError
from gaitlib.gait.bouts.recording import add_warning
from gaitlib.gait.contacts.detectors import DEFAULT, DETECTORS
from gaitlib.gait.metrics.bout import Settings
from gaitlib.gait.metrics.excerpt import Excerpt
from gaitlib.gait.metrics.length_source import LengthSource
from gaitlib.gait.metrics.scaling import Scale
from gaitlib.gait.metrics.variables import YOUN_DIMENSIONS
from gaitlib.gait.results.daily import daily_summary
from gaitlib.gait.results.dataset import PART_TABLES, bout_table, contact_table, periods, to_table
from gaitlib.gait.results.shimmer import shimmer_rows
from gaitlib.gait.results.walk_test import walk_test_values
from gaitlib.reading.options import shown_in
from gaitlib.reading.recording.stream import Progress
from gaitlib.reading.references.marker_data import starting_at
from gaitlib.study.config import Study
from gaitlib.study.inputs.loading import TrialInputs, load_inputs
from gaitlib.study.measuring.calibrate_study import Calibrator, scale_of
from gaitlib.study.measuring.comparisons import Comparisons, Rows
from gaitlib.study.measuring.crop import references_in
from gaitlib.study.measuring.flags import trial_flags
from gaitlib.study.measuring.ledger import unmeasured
from gaitlib.study.measuring.outline import Fingerprint, Outline
from gaitlib.study.measuring.own import OwnTrial
from gaitlib.study.measuring.summary import asymmetry_note, averaged, mean_curve, reasons, trial_summary
from gaitlib.study.measuring.windows import Windows
from gaitlib.study.methods import Methods, own_name
from gaitlib.study.sheet.corrections import saved_correction
from gaitlib.study.sheet.trial import Trial
from gaitlib.validation.contacts import ContactReference
from gaitlib.validation.kinds import LIST, MARKERS, WALKWAY
from gaitlib.validation.pairs import detected_contacts

Tables = dict[str, pd.DataFrame]

YOUN = ["cadence", *YOUN_DIMENSIONS]
PAPERS_WITH_OWN_METHOD = "shimmer", "yang", "youn"  # each has a detector or a recogniser of its own
LENGTH_SOURCES = "length_source", "speed_from_height_m_s", "step_length_from_height_m"
# Kept beside a distance, for a study that does not take its speeds from distances.
CALIBRATED_LENGTHS = {"speed_m_s": "calibrated_speed_m_s", "step_length_m": "calibrated_step_length_m"}
# They become the trial's crop when it is stored.
PASS_EDGES = {"pass_start_s": "start_s", "pass_end_s": "end_s"}
PAPER_STEPS = 10_000  # enough for the papers' tables; the rest of a week needs only the configured detector
UNCORRECTED = "uncorrected"  # among the marks of a trial that was corrected by hand
WITHOUT_GYROSCOPE = f"{DEFAULT}, accelerometer alone"


@shown_in("study")
def measure_trial(
    study: Study,
    trial: Trial,
    methods: Methods,
    papers: Collection[str] = PAPERS_WITH_OWN_METHOD,
    progress: Progress | None = None,
    calibrator: Calibrator | None = None,
) -> Tables:
    """The trial's rows of each study table. Whatever goes wrong is the trial's named failure, not the study's.

    Only a fault in the user's own metric or detector is raised.
    `calibrator` knows the sheet's measured speeds. Without it, only the trial's own counts.
    """
    calibrator = calibrator or Calibrator(study, methods.detector)
    if not trial.is_measured:
        return _only_status(trial, "excluded" if trial.exclude else "missed", trial.exclude or "no file")
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # they are kept in the table
            return _measure(study, trial, methods, papers, progress, calibrator)
    except OwnError as error:
        raise OwnError(
            f"{study.name}, trial '{error.trial or trial.name}'",
            f"{error.cause} (in {error.source})",
            error.remedy,
        ) from error
    except InputError as error:
        return _only_status(trial, "failed", str(error))
    except (MemoryError, OSError):  # the machine's fault, which must not be cached as the trial's
        raise
    except Exception as error:
        traceback.print_exc()
        return _only_status(
            trial, "failed", f"{trial.file}: unforeseen {error!r}. The job's log has the traceback."
        )


def _only_status(trial: Trial, status: str, reason: str) -> Tables:
    passes = unmeasured(trial, Reason(reason, status)) if trial.file else []
    tables = {"trials": pd.DataFrame([{"status": status, "reason": reason}])}
    return tables | {"reference_passes": pd.DataFrame(passes)} if passes else tables


def _measure(
    study: Study,
    trial: Trial,
    methods: Methods,
    papers: Collection[str],
    progress: Progress | None,
    calibrator: Calibrator,
) -> Tables:
    detector = own_name(methods.detector)
    own = OwnTrial(study, trial, methods, saved_correction(study, trial), calibrator)
    edits, calibration, crop = own.edits, own.calibration, own.edits.settings.window

    # One pass over the recording feeds the checksum, the outline, Yang's windows and every detector.
    fingerprint, outline = Fingerprint(), Outline(crop)
    windows = Windows(methods.median_samples, methods.window_s)
    inputs = references_in(load_inputs(study, trial), crop)
    if progress:
        inputs.stream.watchers.append(progress)
    inputs.stream.pieces = outline.watch(fingerprint.watch(inputs.stream.pieces))
    analyses = _detect(inputs, edits.settings, papers, windows)
    gaits = {name: edits.finish(analysis) for name, analysis in analyses.items()}
    is_cropped = bool(inputs.stream.attrs.get("cropped"))

    # References judge the method, so they never meet contacts corrected by hand, nor a calibrated length.
    detected = gaits[detector]
    rows: Rows = defaultdict(list)
    summary = trial_summary(detected, bout_table(detected))
    uncropped = edits.uncropped if is_cropped and inputs.passes else None
    compare = Comparisons(detected, summary, rows, methods.sway_cutoffs, crop, uncropped)
    reference = compare_with_references(compare, inputs, trial, gaits)
    rows["reference_passes"] = compare.ledger.rows(trial)

    # The trial's own values have both.
    gait, analysis, scale = own.result(analyses[detector])
    is_corrected = analysis is not analyses[detector]
    analyses[detector] = analysis
    if shimmer_scale := scale_of(analyses["zijlstra"], trial.measured_speed_m_s):
        gaits["zijlstra"] = edits.finish(analyses["zijlstra"], shimmer_scale)
    gaits[detector] = gait
    rows["reference_warnings"] = [
        {"reason": warning, "code": getattr(warning, "code", "")}
        for warning in inputs.warnings + compare.warnings
    ]
    for warning in inputs.warnings + compare.warnings + compare.notes:
        add_warning(gait.attrs, warning)
    bouts, contacts = bout_table(gait), contact_table(gait)
    shimmer = _longest_walk(gaits["zijlstra"])
    summary = trial_summary(gait, bouts) | {
        "windows_tried": windows.tried,
        "corrected": bool(edits.correction),
        "is_cropped": is_cropped,
        "correction_reason": edits.correction.reason if edits.correction else "",
        "freezes_labelled": inputs.freezes is not None,
        "samples_sha256": str(fingerprint),
    }
    summary["asymmetry_note"] = shimmer["asymmetry_note"] = asymmetry_note(summary, shimmer)

    parts = {name: to_table(gait, dimension) for name, dimension in PART_TABLES.items()}
    of_test, untested = walk_test_values(gait, parts["minutes"])
    summary |= of_test | (dict(zip(PASS_EDGES, edits.crop, strict=True)) if trial.pass_number else {})
    results, _ = analysis.results_at(scale, analysis.distance_m, edits.settings.timed)
    rows["reasons"] = reasons(gait, bouts, results, untested)
    if analysis.excerpt and (mounting := analysis.results[analysis.excerpt.bout].mounting):
        rows["mountings"] = [
            {"direction": name, **axis._asdict()} for name, axis in mounting.nearest().items()
        ]
    rows["windows"] = windows.rows(reference)
    rows["long_walks"] = windows.long_walk
    rows["reasons"] += windows.reasons() if "yang" in papers else []
    if "youn" in papers:
        rows["youn"].append(averaged(bout_table(gaits["youn"]), YOUN))
    if analysis.excerpt:
        marked = gaits | {UNCORRECTED: detected} if is_corrected else gaits
        _add_excerpt(rows, analysis.excerpt, marked, reference)
    curves = {
        "trials": mean_curve(analysis.results, bouts),
        "shimmer": mean_curve(analyses["zijlstra"].results, shimmer.reset_index()),
    }
    rows["curves"] = [{"source": table, **curve} for table, curve in curves.items() if curve]

    if calibration and scale:
        summary |= averaged(_calibrated(analysis, scale), [*CALIBRATED_LENGTHS.values()])
        summary["calibrated_by"] = calibration.source if scale.source == LengthSource.CALIBRATED else ""
        summary["calibration_factor"] = bouts["calibration_factor"] = scale.factor
        contacts["calibration_factor"] = scale.factor
    if shimmer_scale:
        shimmer = shimmer.join(
            _calibrated(analyses["zijlstra"], shimmer_scale)[[*CALIBRATED_LENGTHS.values()]]
        )
        shimmer["calibration_factor"] = shimmer_scale.factor
    rows["trials"].append(summary)
    for source, spans in {"found": periods(gait, "freeze"), "label": inputs.freezes}.items():
        if spans is not None:
            rows["freezes"] += [{"source": source, "start_s": start, "end_s": end} for start, end in spans]
    tables = {
        "bouts": bouts,
        "contacts": contacts,
        **parts,
        "days": daily_summary(gait),
        "shimmer": shimmer,
        **trial_flags(analysis, outline, untested.values()),
    }
    return tables | {name: _frame(entries) for name, entries in rows.items() if entries}


def _longest_walk(gait: xr.Dataset) -> pd.DataFrame:
    """The Shimmer variables describe one supervised walk. There is no row if it has no steady steps."""
    rows = shimmer_rows(gait).assign(**{name: gait[name].values for name in LENGTH_SOURCES})
    return rows[rows.activity == WALKING].nlargest(1, "Steps").dropna(subset="stepTime")


def _calibrated(analysis: Analysis, scale: Scale) -> pd.DataFrame:
    return bout_table(analysis.finish_at(scale)).rename(columns=CALIBRATED_LENGTHS)


def _detect(
    inputs: TrialInputs, full: Settings, papers: Collection[str], windows: Windows
) -> dict[str, Analysis]:
    """One pass over the recording, with only the detectors and the metrics that some table reads."""
    is_scored = bool(inputs.contacts or inputs.passes or inputs.markers is not None)
    scored = [*DETECTORS, *(own.name for own in full.own_detectors)] if is_scored else []
    wanted = {name: full._replace(detector=name, detail="contacts") for name in scored}
    if "youn" in papers:
        wanted["youn"] = full._replace(detector="youn", detail="youn")
    wanted |= {"zijlstra": full._replace(detector="zijlstra", detail="shimmer"), full.detector: full}
    analyses = {name: Analysis(inputs.stream, None, settings) for name, settings in wanted.items()}
    without_gyroscope = Settings(
        use_gyroscope=False, detail="contacts", start_s=full.start_s, end_s=full.end_s
    )
    alone = Analysis(inputs.stream, None, without_gyroscope)
    if "yang" in papers:
        analyses[full.detector].watchers.append(windows.add)
    steps_left = np.inf if is_scored else PAPER_STEPS
    for bout in analyses[full.detector].bouts():
        if is_scored and bout.has_gyroscope:
            analyses[WITHOUT_GYROSCOPE] = alone
        is_for_all = steps_left > 0 and (is_scored or bout.activity == WALKING)
        for name, analysis in analyses.items():
            if is_for_all or name == full.detector:
                analysis.add(bout)
        steps_left -= int(full.window.holds(bout.raw.time[0] + bout.steps.time_s).sum())
    return analyses


def compare_with_references(
    compare: Comparisons, inputs: TrialInputs, trial: Trial, gaits: dict[str, xr.Dataset]
) -> ContactReference | None:
    """Contacts are scored against the most direct reference that the trial has."""
    for problem in inputs.problems:
        compare.drop("reference", problem)
        compare.ledger.enter_unread(problem)
    compare.ledger.enter_outside(inputs.spans_outside)
    source = trial.reference_file or trial.marker_file or trial.file
    with compare.attempt("reference", source):
        for strides in inputs.optical_strides:
            compare.with_strides(strides)
        for span, speed_m_s in inputs.speeds:
            compare.with_speed(span, speed_m_s, inputs.contacts.contacts if inputs.contacts else None)
        compare.with_whole_walk(inputs.whole_walk)
    walkway = markers = None
    if inputs.passes:
        with compare.attempt("walkway", source):
            walkway = compare.with_walkway(
                inputs.passes, inputs.compared_passes, trial.reference_offset_s, source
            )
    if inputs.markers is not None:
        with compare.attempt("markers", trial.marker_file or source):
            offset_s = inputs.marker_offset_s
            own_clock = starting_at(inputs.markers, -(offset_s or 0))
            markers = compare.with_markers(
                own_clock, inputs.sway_recordings, trial.head_sensor_position_m, offset_s, inputs.options
            )
    found = {
        kind: one for kind, one in {LIST: inputs.contacts, WALKWAY: walkway, MARKERS: markers}.items() if one
    }
    if found:
        compare.contacts_kind = max(found, key=lambda kind: found[kind].shares_clock)  # the first that does
        reference = found[compare.contacts_kind]
        with compare.attempt("reference", source):
            compare.with_contacts(reference, gaits, source)
            return reference
    return None


def _add_excerpt(
    rows: Rows, excerpt: Excerpt, gaits: dict[str, xr.Dataset], reference: ContactReference | None
) -> None:
    steady = np.zeros(len(excerpt.time), bool)
    steady[excerpt.steady] = True
    signal = dict(zip(AXES, excerpt.signal.T.astype(np.float32), strict=True))
    rows["excerpt"].append({"time_s": excerpt.time, "steady": steady, **signal})
    sources = {name: detected_contacts(gait) for name, gait in gaits.items()}
    if reference:
        sources["reference"] = reference.contacts
    for name, contacts in sources.items():
        shown = contacts.within((excerpt.time[0], excerpt.time[-1]))
        rows["marks"].append(
            {"source": name, "time_s": contacts.time_s[shown], "is_left": contacts.is_left[shown]}
        )


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A row whose values are arrays stands for as many rows."""
    if any(isinstance(value, np.ndarray) for value in rows[0].values()):
        return pd.concat(map(pd.DataFrame, rows), ignore_index=True)
    return pd.DataFrame(rows)
