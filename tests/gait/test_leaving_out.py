"""Given the contacts, no stage of the fit takes anything from the person whom it is to score."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import simulated

import gaitlib
from fitting.lengths import fit_lengths
from fitting.passes import WINDOW, excerpt_table
from fitting.sensors import fit_sensors
from fitting.short_margins import widened
from fitting.trust import NO_LIMITS, fit_trust
from fitting.walks import NOBODY, STROKE, RealWalk
from gaitlib.gait.bouts.recording import walking_bouts
from gaitlib.gait.fitted.model import shipped
from gaitlib.gait.metrics.margins import SHORTNESS
from gaitlib.reading.recording.dataset import to_stream
from gaitlib.study.inputs.loading import TrialInputs
from gaitlib.study.sheet.reader import Trial
from gaitlib.validation.contacts import ContactReference, Contacts

pytestmark = pytest.mark.slow

PEOPLE = "abcdef"
SPEED_MARGINS = "speed_margin", "calibrated_speed_margin", "speed_change_margin"


@pytest.fixture(scope="module")
def walks():
    found = []
    for seed, person in enumerate(PEOPLE * 3):
        cadence, step_m = np.random.default_rng(seed).uniform([70, 0.4], [120, 0.7])
        values, truth = simulated(cadence, 1 + seed % 4 / 10, 12, seed, step_m)
        stream, span = to_stream(gaitlib.from_array(values)), tuple(truth.contact_s[[2, -3]])
        contacts = ContactReference(Contacts(truth.contact_s, truth.is_left), [span])
        inputs = TrialInputs(stream, contacts, speeds=[(span, step_m * cadence / 60)])
        trial = Trial(participant=person, repeat=seed, height_m=1.72)
        pieces = list(to_stream(gaitlib.from_array(values)).pieces)
        found.append(RealWalk(STROKE, person, trial, inputs, list(walking_bouts(stream, True)), pieces))
    return found


def with_wrong_references_of_a(walks):
    def spoilt(inputs):
        contacts, spans = inputs.contacts.contacts, inputs.contacts.spans
        late = Contacts(contacts.time_s + 0.06 * contacts.is_left, contacts.is_left)
        speeds = [(span, 1.5 * speed) for span, speed in inputs.speeds]
        return replace(inputs, contacts=ContactReference(late, spans), speeds=speeds)

    return [replace(walk, inputs=spoilt(walk.inputs)) if walk.person == "a" else walk for walk in walks]


def test_lengths_and_their_margins(walks):
    models = dict.fromkeys([*PEOPLE, NOBODY], shipped())
    right, wrong = (fit_lengths(own, models) for own in (walks, with_wrong_references_of_a(walks)))
    for name in "oriented_step_length", "speed_margin", "calibrated_speed_margin", "speed_change_margin":
        assert getattr(wrong["a"], name) == getattr(right["a"], name)
        assert getattr(wrong["b"], name) != getattr(right["b"], name)


def test_the_limits_of_trust_and_the_margins_of_short_passes(walks):
    long = {name: getattr(shipped(), name) | {SHORTNESS: 0} for name in SPEED_MARGINS}
    models = dict.fromkeys([*PEOPLE, NOBODY], shipped()._replace(trust=NO_LIMITS, **long))
    right = excerpt_table(walks, models)
    is_a = right.person == "a"
    wrong = right.assign(
        true_m_s=right.true_m_s + 0.3 * is_a * (right.kind == WINDOW),
        same_steps_cadence=right.same_steps_cadence * np.where(is_a, 2, 1),
        rhythm=right.rhythm.mask(is_a, 0.42),
    )
    for fit in widened, fit_trust:
        from_right, from_wrong = fit(right, models), fit(wrong, models)
        assert from_wrong["a"] == from_right["a"] and from_wrong["b"] != from_right["b"]


def test_timing_and_its_margin(walks):
    turns, walks = dict.fromkeys([*PEOPLE, NOBODY], shipped().turn), walks[:6]
    right, wrong = (fit_sensors(own, False, turns) for own in (walks, with_wrong_references_of_a(walks)))

    def numbers(fitted):
        own = [fitted.impact_sharpness, 100 * fitted.soft_landing_s, *fitted.asymmetry_margin.values()]
        return pytest.approx([*own, *fitted.impact["priors"]], rel=0.02, abs=0.02)

    assert numbers(wrong["a"]).expected == numbers(right["a"])
    assert numbers(wrong["b"]).expected != numbers(right["b"])
