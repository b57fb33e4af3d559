"""The built-in detectors. Each is the module of its name, which a config can check without importing it."""

DEFAULT = "stride_first"
BUILT_IN = DEFAULT, "zijlstra", "youn"
