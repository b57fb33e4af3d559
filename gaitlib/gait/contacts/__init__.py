"""A bout in, its initial contacts and their sides out, in s from its first sample.

`detectors` names the three: `zijlstra`, `youn`, and `stride_first` with its `landmarks`, `impact` and `sides`.
`final` adds when each foot lifts. `given` and `corrected` take the user's contacts instead.
"""
