"""An example of your own detector, which wraps one of mobgap's. To use it, run `pip install mobgap==1.2.0`, and
add this line to a study's file:

detectors: [example_detector.mobgap_ionescu]
"""

import pandas as pd
from mobgap.initial_contacts import IcdIonescu

import gaitlib

GRAVITY_M_S2 = 9.81


@gaitlib.detector
def mobgap_ionescu(bout):
    forward, left, up = (bout.acceleration.sel(axis=axis).values for axis in ("AP", "ML", "VT"))
    # mobgap's axes point up, right and forward, and its signal includes gravity.
    signal = pd.DataFrame({"acc_is": up + GRAVITY_M_S2, "acc_ml": -left, "acc_pa": forward})
    samples = IcdIonescu().detect(signal, sampling_rate_hz=bout.rate_hz).ic_list_["ic"]
    # mobgap counts samples from the start of the bout, and may round the last one up.
    return {"time_s": bout.time.values[samples.to_numpy(int).clip(max=len(signal) - 1)]}
