"""Every variable of a result. A new metric is one entry here, and the rest of gaitlib follows from it."""

from functools import partial

from gaitlib.errors import InputError, suggest
from gaitlib.gait.metrics.description import (
    Compared,
    Needs,
    Variable,
    Variables,
    as_columns,
    by_affected_side,
    completed,
)

MOE_NILSSEN, ZIJLSTRA = "Moe-Nilssen", "Zijlstra and Hof"
ABOUT_ASYMMETRY = "Asymmetry is the difference between the two sides' times, as a percentage of their mean."
ABOUT_CV = "CV is the coefficient of variation within a bout."
ABOUT_DISTANCE = (
    "The distance walked is the sum of the estimated lengths of all steps, including those in turns."
)
ABOUT_MINUTES = (
    "The change from the first to the last minute is a percentage of the first, from steady, straight steps."
)
ABOUT_HARMONICS = "The harmonic ratio compares the even and odd harmonics of the stride frequency ⟦shimmer⟧."
ABOUT_INTENSITY = (
    "Intensity is the mean magnitude of the acceleration in each step, {gravity} gravity ⟦youn⟧."
)
ABOUT_PENDULUM = "Pendulum estimates follow an inverted-pendulum model ⟦zijlstra2003⟧."
ABOUT_REGULARITY = (
    "Regularity is the unbiased autocorrelation of the acceleration at the lag of a step or a stride "
    "⟦moenilssen2004⟧."
)
ABOUT_SWAY = "Sway is the RMS of the doubly integrated, high-passed acceleration ⟦brodie2013⟧."
TIMED = Compared.CONTACTS | Compared.SUMMARY
ASYMMETRY_MARGIN = "step_asymmetry_margin_percent"

# The kinds of variable. An entry may overrule what its kind says.
V = Variable
TIME_OF_BOUT = partial(V, "s", average="")
COUNT = partial(V, "1", kind=int, average="")
FLAG = partial(V, "1", kind=bool, average="")
WORDS = partial(V, "1", kind=str, average="")
SD = partial(V, "s", needs=Needs.LANDINGS, least_steps=8, terms=("SD",), compared=Compared.CONTACTS)
CV = partial(V, "%", needs=Needs.LANDINGS, least_steps=8, terms=("CV",), method=ABOUT_CV)
ASYMMETRY = partial(V, "%", needs=Needs.LANDINGS, method=ABOUT_ASYMMETRY)
PHASE = partial(
    V,
    needs=Needs.WALKING | Needs.LANDINGS | Needs.FINAL_CONTACTS,
    compared=Compared.FINAL_CONTACTS,
    sides_compared=Compared.FINAL_CONTACTS,
)
LENGTH = partial(V, needs=Needs.WALKING | Needs.LENGTH)
FROM_HEIGHT = partial(V, needs=Needs.WALKING | Needs.HEIGHT)
PENDULUM = partial(FROM_HEIGHT, source=ZIJLSTRA, method=ABOUT_PENDULUM, compared=Compared.LENGTHS)
AXIAL = partial(V, by_axis=True)
# It needs 3.5 strides, and step regularity 2.2 (Tura et al. 2012).
REGULARITY = partial(AXIAL, "1", least_steps=7, method=ABOUT_REGULARITY)


def share_of_cycle(phase: str, long_name: str, side_long_name: str = "") -> Variable:
    """The cycle is stance plus swing, so the shares are of the very strides whose phases were timed."""
    return PHASE(
        "%",
        long_name,
        decimals=1,
        sided=f"{phase}_{{side}}_percent",
        side_long_name=side_long_name,
        formula=lambda phase_s, stance_s, swing_s: 100 * phase_s / (stance_s + swing_s),
        inputs=(f"{phase}_time_s", "stance_time_s", "swing_time_s"),
        method="A phase's share of the gait cycle is its mean duration as a percentage of the mean stride time.",
        since="0.4",
    )


_OF_BOUT = {
    "start_s": TIME_OF_BOUT("first contact"),
    "end_s": TIME_OF_BOUT("last contact"),
    "contact_count": COUNT("initial contacts"),
    "steady_step_count": COUNT("steady steps"),
    "cadence": V("steps/min", "cadence", decimals=1, compared=TIMED),
    "step_time_s": V(
        "s",
        "step time",
        compared=TIMED,
        sided="step_time_{side}_s",
        sides_compared=Compared.SUMMARY,
        affected_asymmetry="step_asymmetry_affected_percent",
    ),
    "step_time_sd_s": SD("step time SD"),
    "step_time_cv_percent": CV("step time CV"),
    "stride_time_s": V("s", "stride time", compared=TIMED, sided="stride_time_{side}_s"),
    "stride_time_sd_s": SD("stride time SD", "Youn (variability)"),
    "stride_time_cv_percent": CV("stride time CV"),
    "step_asymmetry_percent": ASYMMETRY(
        "step time asymmetry", "Shimmer (symmetry index)", compared=Compared.CONTACTS, margin=ASYMMETRY_MARGIN
    ),
    "step_asymmetry_signed_percent": ASYMMETRY(
        "step time asymmetry, left minus right",
        needs=Needs.LANDINGS | Needs.SIDES,
        compared=Compared.CONTACTS,
        margin=ASYMMETRY_MARGIN,
    ),
    ASYMMETRY_MARGIN: ASYMMETRY("90 % margin of step time asymmetry", needs=Needs.LANDINGS | Needs.WALKING),
    "stride_asymmetry_percent": ASYMMETRY("stride time asymmetry", "Shimmer (symmetry index)"),
    "stride_symmetry_index_percent": ASYMMETRY("symmetry index per stride", "Youn (symmetry)", method=""),
    "intensity_m_s2": V("m/s^2", "intensity", "Youn", method=ABOUT_INTENSITY),
    "stance_time_s": PHASE(
        "s",
        "stance time",
        sided="stance_time_{side}_s",
        affected_asymmetry="stance_asymmetry_affected_percent",
    ),
    "swing_time_s": PHASE(
        "s", "swing time", sided="swing_time_{side}_s", affected_asymmetry="swing_asymmetry_affected_percent"
    ),
    "double_support_time_s": PHASE(
        "s",
        "double-support time per stride",
        sided="double_support_time_{side}_s",
        side_long_name="double support after the {side} foot lands",
    ),
    "stance_percent": share_of_cycle("stance", "stance share of the gait cycle"),
    "swing_percent": share_of_cycle("swing", "swing share of the gait cycle"),
    "double_support_percent": share_of_cycle(
        "double_support",
        "double-support share of the gait cycle",
        "double-support share after the {side} foot lands",
    ),
    "step_length_m": LENGTH(
        "m",
        "step length",
        "as `length_source` says",
        scales_with="step_length_m",
        compared=Compared.LENGTHS,
        sided="step_length_{side}_m",
        side_long_name="distance covered in the {side} step",
    ),
    "stride_length_m": V(
        "m",
        "stride length",
        "as `length_source` says",
        scales_with="step_length_m",
        compared=Compared.LENGTHS,
        formula=lambda step_m: 2 * step_m,
        inputs=("step_length_m",),
        method="Stride length is twice the mean step length of both feet.",
        since="0.4",
    ),
    "speed_m_s": LENGTH(
        "m/s",
        "speed",
        "as `length_source` says",
        scales_with="speed_m_s",
        compared=Compared.LENGTHS,
        margin="speed_margin_m_s",
        change_margin="speed_change_margin_m_s",
    ),
    "speed_margin_m_s": LENGTH("m/s", "90 % margin of speed"),
    "speed_change_margin_m_s": LENGTH("m/s", "90 % margin of a change in speed"),
    "length_source": WORDS("source of step length and speed"),
    "step_length_from_height_m": FROM_HEIGHT("m", "step length from body height"),
    "speed_from_height_m_s": FROM_HEIGHT("m/s", "speed from body height"),
    "step_length_pendulum_m": PENDULUM("m", "pendulum step length"),
    "speed_pendulum_m_s": PENDULUM("m/s", "pendulum speed"),
    "cadence_autocorrelation": V("steps/min", "cadence from the interpolated stride peak", MOE_NILSSEN),
    "cadence_whole_sample": V(
        "steps/min", "cadence from the whole-sample step peak", MOE_NILSSEN, needs=Needs.STEP_PEAK
    ),
    "cadence_resolution": V(
        "steps/min", "resolution of the whole-sample cadence", MOE_NILSSEN, needs=Needs.STEP_PEAK
    ),
    "step_length_autocorrelation_m": LENGTH(
        "m", "step length from speed and lag", MOE_NILSSEN, scales_with="speed_m_s"
    ),
    "step_length_resolution_m": LENGTH(
        "m", "resolution of the whole-sample step length", MOE_NILSSEN, scales_with="speed_m_s"
    ),
    "turn_count": V("1", "turns", average="sum"),
    "bridged_percent": V("%", "bridged samples"),
    "mounting": WORDS("mounting inferred from the walk"),
    "sides_known": FLAG("left is told from right"),
    "activity": WORDS("walking, running, stairs or other"),
    "trusted": FLAG("passes every quality check"),
    "quality": WORDS("why the bout is not trusted"),
    "withheld": WORDS("why values are missing"),
    "step_lag_s": AXIAL("s", "lag of the step peak", MOE_NILSSEN),
    "stride_lag_s": AXIAL("s", "lag of the stride peak", MOE_NILSSEN),
    "step_regularity": REGULARITY("step regularity", MOE_NILSSEN, least_steps=5),
    "stride_regularity": REGULARITY("stride regularity", MOE_NILSSEN),
    "symmetry_moe_nilssen": REGULARITY("step over stride regularity", MOE_NILSSEN),
    "symmetry_yang": REGULARITY("smaller over larger regularity", "Yang"),
    "asymmetry_shimmer": REGULARITY("difference of the regularities", "Shimmer"),
    "rms_m_s2": AXIAL("m/s^2", "RMS acceleration", "Shimmer", terms=("RMS",)),
    "sway_rms_m": AXIAL("m", "RMS sway", "Brodie", terms=("RMS",), method=ABOUT_SWAY),
    "harmonic_ratio": AXIAL("1", "harmonic ratio, 10 harmonics", "Shimmer", method=ABOUT_HARMONICS),
    "harmonic_ratio_menz": AXIAL("1", "harmonic ratio, 20 harmonics", "Menz", method=ABOUT_HARMONICS),
}
OF_BOUT = completed(_OF_BOUT)
BOUT = {name: variable for name, variable in OF_BOUT.items() if not variable.by_axis}
BOUT_BY_AXIS = {name: variable for name, variable in OF_BOUT.items() if variable.by_axis}
CONTACT = {
    "contact_bout": COUNT("bout of the contact"),
    "contact_time": V("s", "initial contact"),
    "contact_side": WORDS("landing foot"),
    "contact_side_known": FLAG("its side is known, and no mere guess"),
    "contact_steady": FLAG("ends a steady step"),
    "contact_in_turn": FLAG("falls in a turn"),
    "contact_in_freeze": FLAG("falls in a freeze (experimental)"),
    "contact_step_time_s": V("s", "duration of the step that ends here"),
    "contact_step_length_m": V("m", "distance covered in the step that ends here"),
    "contact_step_length_pendulum_m": V("m", "pendulum length of the step that ends here", ZIJLSTRA),
    "final_contact_time": V("s", "when this foot lifts again"),
}
TURN = {
    "turn_start_s": V("s", "start of the turn"),
    "turn_end_s": V("s", "end of the turn"),
    "turn_angle_deg": V("degree", "angle of the turn, positive to the left"),
}
# Of a whole trial, as a walk test reports them.
MINUTE_CHANGE = partial(V, "%", decimals=1, method=ABOUT_MINUTES, since="0.4")
OF_TEST = {
    "distance_walked_m": FROM_HEIGHT("m", "distance walked", decimals=1, method=ABOUT_DISTANCE, since="0.4"),
    "minute_speed_change_percent": MINUTE_CHANGE("change in speed, first to last minute"),
    "minute_cadence_change_percent": MINUTE_CHANGE("change in cadence, first to last minute"),
}
# Of a straight pass or a minute.
TIMING_OF_PART = [
    *("cadence", "step_time_s", "stride_time_s", "stride_time_cv_percent"),
    *("step_asymmetry_percent", "step_asymmetry_signed_percent"),
]
OF_PART = {
    "start_s": V("s", "start"),
    "end_s": V("s", "end"),
    "duration_s": V("s", "duration"),
    "distance_walked_m": OF_TEST["distance_walked_m"],
    **{name: BOUT[name] for name in ("speed_m_s", "step_length_m", *TIMING_OF_PART)},
    **{name: BOUT[name] for name in ("contact_count", "steady_step_count", "trusted")},
    "turn_count": COUNT("turns"),
}
FREEZE = {
    "freeze_start_s": V("s", "start of the freeze (experimental)"),
    "freeze_end_s": V("s", "end of the freeze (experimental)"),
}
UNWORN = {
    "unworn_start_s": V("s", "from when the sensor is not worn"),
    "unworn_end_s": V("s", "until when the sensor is not worn"),
}
SIGNAL = {
    "signal_time": V("s", "time of the vertical acceleration"),
    "signal_vertical_m_s2": V("m/s^2", "smoothed vertical acceleration, for synchronising a reference"),
}
YOUN_DIMENSIONS = {
    "intensity_m_s2": "Intensity (m/s²)",
    "stride_symmetry_index_percent": "Symmetry index (%)",
    "stride_time_sd_s": "Variability (s)",
}

# The columns by affected side were released in this order. Any other metric with sides follows them.
_FIRST_SIDED = (
    "step_time_s",
    "swing_time_s",
    "stance_time_s",
    "double_support_time_s",
    "stride_time_s",
    "step_length_m",
)
SIDED = {name: BOUT[name] for name in (*_FIRST_SIDED, *BOUT) if BOUT[name].sided}
AFFECTED = {name: one for both in SIDED.values() for name, one in by_affected_side(both).items()} | {
    both.affected_asymmetry: ASYMMETRY(
        f"{both.long_name} asymmetry, affected minus unaffected",
        margin=ASYMMETRY_MARGIN if name == "step_time_s" else "",
        origin=both.sided.format(side="left"),
    )
    for name, both in SIDED.items()
    if both.affected_asymmetry
}
BY_AXIS = as_columns(BOUT_BY_AXIS)
# What a trial's row can hold: no times, counts or texts of single bouts.
METRICS = (
    {name: one for name, one in BOUT.items() if one.average and name != "turn_count"}
    | AFFECTED
    | BY_AXIS
    | OF_TEST
)
DERIVED = {name: variable for name, variable in OF_BOUT.items() if variable.formula}
ALL_NAMES = [*OF_BOUT, *METRICS, *CONTACT, *TURN, *FREEZE, *UNWORN, *SIGNAL]


def needing(need: Needs) -> list[str]:
    """The measured metrics of a bout that need this. A derived one is missing where any of its inputs is."""
    return [name for name, variable in OF_BOUT.items() if need in variable.needs and not variable.formula]


def label(name: str, metrics: Variables | None = None) -> str:
    """A metric's name and unit, for an axis or a table. Axis metrics end in _AP, _ML or _VT.

    A study's `metrics`, as in `page.study.metrics`, include the user's own.
    """
    known = {**BOUT, **METRICS, **(metrics or {})}
    if name not in known:
        raise InputError("label", f"no metric is called {name!r}", suggest(name, metrics or METRICS))
    return known[name].label
