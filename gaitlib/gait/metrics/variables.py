"""Every variable of a result: its unit, its meaning and its source."""

from typing import NamedTuple

from gaitlib.errors import InputError, suggest


class Variable(NamedTuple):
    units: str
    long_name: str
    source: str = "gaitlib"


V = Variable
MOE_NILSSEN, ZIJLSTRA = "Moe-Nilssen", "Zijlstra and Hof"

BOUT = {
    "start_s": V("s", "first contact"),
    "end_s": V("s", "last contact"),
    "contact_count": V("1", "initial contacts"),
    "steady_step_count": V("1", "steady steps"),
    "cadence": V("steps/min", "cadence"),
    "step_time_s": V("s", "step time"),
    "step_time_left_s": V("s", "left step time"),
    "step_time_right_s": V("s", "right step time"),
    "step_time_sd_s": V("s", "step time SD"),
    "step_time_cv_percent": V("%", "step time CV"),
    "stride_time_s": V("s", "stride time"),
    "stride_time_left_s": V("s", "left stride time"),
    "stride_time_right_s": V("s", "right stride time"),
    "stride_time_sd_s": V("s", "stride time SD", "Youn (variability)"),
    "stride_time_cv_percent": V("%", "stride time CV"),
    "step_asymmetry_percent": V("%", "step time asymmetry", "Shimmer (symmetry index)"),
    "step_asymmetry_signed_percent": V("%", "step time asymmetry, left minus right"),
    "step_asymmetry_margin_percent": V("%", "90 % margin of step time asymmetry"),
    "stride_asymmetry_percent": V("%", "stride time asymmetry", "Shimmer (symmetry index)"),
    "stride_symmetry_index_percent": V("%", "symmetry index per stride", "Youn (symmetry)"),
    "intensity_m_s2": V("m/s^2", "intensity", "Youn"),
    "stance_time_s": V("s", "stance time"),
    "stance_time_left_s": V("s", "left stance time"),
    "stance_time_right_s": V("s", "right stance time"),
    "swing_time_s": V("s", "swing time"),
    "swing_time_left_s": V("s", "left swing time"),
    "swing_time_right_s": V("s", "right swing time"),
    "double_support_time_s": V("s", "double-support time per stride"),
    "double_support_time_left_s": V("s", "double support after the left foot lands"),
    "double_support_time_right_s": V("s", "double support after the right foot lands"),
    "step_length_m": V("m", "step length", "as `length_source` says"),
    "step_length_left_m": V("m", "distance covered in the left step"),
    "step_length_right_m": V("m", "distance covered in the right step"),
    "speed_m_s": V("m/s", "speed", "as `length_source` says"),
    "speed_margin_m_s": V("m/s", "90 % margin of speed"),
    "speed_change_margin_m_s": V("m/s", "90 % margin of a change in speed"),
    "length_source": V("1", "source of step length and speed"),
    "step_length_from_height_m": V("m", "step length from body height"),
    "speed_from_height_m_s": V("m/s", "speed from body height"),
    "step_length_pendulum_m": V("m", "pendulum step length", ZIJLSTRA),
    "speed_pendulum_m_s": V("m/s", "pendulum speed", ZIJLSTRA),
    "cadence_autocorrelation": V("steps/min", "cadence from the interpolated stride peak", MOE_NILSSEN),
    "cadence_whole_sample": V("steps/min", "cadence from the whole-sample step peak", MOE_NILSSEN),
    "cadence_resolution": V("steps/min", "resolution of the whole-sample cadence", MOE_NILSSEN),
    "step_length_autocorrelation_m": V("m", "step length from speed and lag", MOE_NILSSEN),
    "step_length_resolution_m": V("m", "resolution of the whole-sample step length", MOE_NILSSEN),
    "turn_count": V("1", "turns"),
    "bridged_percent": V("%", "bridged samples"),
    "mounting": V("1", "mounting inferred from the walk"),
    "sides_known": V("1", "left is told from right"),
    "activity": V("1", "walking, running, stairs or other"),
    "trusted": V("1", "passes every quality check"),
    "quality": V("1", "why the bout is not trusted"),
    "withheld": V("1", "why values are missing"),
}
BOUT_BY_AXIS = {
    "step_lag_s": V("s", "lag of the step peak", MOE_NILSSEN),
    "stride_lag_s": V("s", "lag of the stride peak", MOE_NILSSEN),
    "step_regularity": V("1", "step regularity", MOE_NILSSEN),
    "stride_regularity": V("1", "stride regularity", MOE_NILSSEN),
    "symmetry_moe_nilssen": V("1", "step over stride regularity", MOE_NILSSEN),
    "symmetry_yang": V("1", "smaller over larger regularity", "Yang"),
    "asymmetry_shimmer": V("1", "difference of the regularities", "Shimmer"),
    "rms_m_s2": V("m/s^2", "RMS acceleration", "Shimmer"),
    "sway_rms_m": V("m", "RMS sway", "Brodie"),
    "harmonic_ratio": V("1", "harmonic ratio, 10 harmonics", "Shimmer"),
    "harmonic_ratio_menz": V("1", "harmonic ratio, 20 harmonics", "Menz"),
}
CONTACT = {
    "contact_bout": V("1", "bout of the contact"),
    "contact_time": V("s", "initial contact"),
    "contact_side": V("1", "landing foot"),
    "contact_side_known": V("1", "its side is known, and no mere guess"),
    "contact_steady": V("1", "ends a steady step"),
    "contact_in_turn": V("1", "falls in a turn"),
    "contact_in_freeze": V("1", "falls in a freeze (experimental)"),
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
BY_SIDE = [name for name in BOUT if "_left_" in name or "_right_" in name or "_signed_" in name]
MARGINS = {
    "speed_m_s": "speed_margin_m_s",
    "step_asymmetry_percent": "step_asymmetry_margin_percent",
    "step_asymmetry_signed_percent": "step_asymmetry_margin_percent",
    "step_asymmetry_affected_percent": "step_asymmetry_margin_percent",
}
CHANGE_MARGINS = {"speed_m_s": "speed_change_margin_m_s"}  # between two walks of one person
# For a study that names the affected side: each stem's unit, and the name of its asymmetry if it has one.
SIDED = {
    "step_time": ("s", "step"),
    "swing_time": ("s", "swing"),
    "stance_time": ("s", "stance"),
    "double_support_time": ("s", ""),
    "stride_time": ("s", ""),
    "step_length": ("m", ""),
}
AFFECTED = {
    f"{stem}_{side}_{unit}": V(unit, BOUT[f"{stem}_left_{unit}"].long_name.replace("left", side))
    for stem, (unit, _) in SIDED.items()
    for side in ("affected", "unaffected")
} | {
    f"{name}_asymmetry_affected_percent": V("%", f"{name} time asymmetry, affected minus unaffected")
    for _, name in SIDED.values()
    if name
}
TYPES: dict[str, type] = {
    **dict.fromkeys(["contact_count", "steady_step_count", "contact_bout"], int),
    **dict.fromkeys(["trusted", "sides_known", "contact_side_known"], bool),
    **dict.fromkeys(["contact_steady", "contact_in_turn", "contact_in_freeze"], bool),
    **dict.fromkeys(["length_source", "mounting", "activity", "quality", "withheld", "contact_side"], str),
}

BY_AXIS = [f"{name}_{axis}" for name in BOUT_BY_AXIS for axis in ("AP", "ML", "VT")]
# What a trial's row can hold: no times, counts or texts of single bouts.
NUMBERS = [name for name in BOUT if name not in TYPES and name not in ("start_s", "end_s", "turn_count")]
NUMBERS += [*AFFECTED, *BY_AXIS]


def label(name: str) -> str:
    """A bout metric's name and unit, for an axis or a table. Axis metrics end in _AP, _ML or _VT."""
    if variable := (BOUT | AFFECTED).get(name):
        text = variable.long_name
    else:
        stem, _, axis = name.rpartition("_")
        if name not in BY_AXIS:
            raise InputError("label", f"no metric is called {name!r}", suggest(name, NUMBERS))
        variable = BOUT_BY_AXIS[stem]
        text = f"{variable.long_name}, {axis}"
    text = text[0].upper() + text[1:]
    return text if variable.units == "1" else f"{text} ({variable.units.replace('^2', '²')})"
