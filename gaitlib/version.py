"""The package's version, and that of the files it stores."""

__version__ = "0.4.0"

FORMAT_VERSION = 1
