"""A job or a kernel in this process, whether that is new or a fork of the server."""

import os
import runpy
import sys
import tempfile
from pathlib import Path

from gaitlib.garbage import collect_less_garbage

MAX_SOCKET_FOLDER_BYTES = 60  # a socket's whole path may have about 100
INLINE_PLOTS = "module://matplotlib_inline.backend_inline"
COLUMNS_IN_A_NOTEBOOK = 20  # pandas' own default there


def prepare_interpreter() -> None:
    """Before any library is imported."""
    collect_less_garbage()
    # jsonschema does without the first, which takes two seconds to import and checks nothing in a notebook.
    # The second is a debugger that nobody could attach.
    sys.modules.update(dict.fromkeys(["rfc3987_syntax", "debugpy"]))  # type: ignore[arg-type]
    os.environ.pop("MPLBACKEND", None)  # the user's could open windows, or keep plots out of a notebook


def run(kind: str, arguments: list[str]) -> int:
    prepare_interpreter()
    if kind != "kernel":
        from gaitlib.workflow.job_kinds import main

        return main(*arguments)
    # These two look for a kernel as they are imported, which in the server was too early.
    if matplotlib := sys.modules.get("matplotlib"):
        matplotlib.rcParams["backend"] = INLINE_PLOTS
    if pandas := sys.modules.get("pandas"):
        pandas.set_option("display.max_columns", COLUMNS_IN_A_NOTEBOOK)
    sys.path.append(
        str(Path("notebooks").absolute())
    )  # as in JupyterLab, it can import the modules beside it
    # ipykernel, too, reads this as it is imported. Without a parent, it would print advice for a terminal.
    sys.argv[1:] = [*arguments, f"--IPKernelApp.parent_handle={os.environ.get('JPY_PARENT_PID', 0)}"]
    runpy.run_module("ipykernel_launcher", run_name="__main__")
    return 0


def socket_folder() -> tempfile.TemporaryDirectory[str]:
    short_enough = len(os.fsencode(tempfile.gettempdir())) < MAX_SOCKET_FOLDER_BYTES
    return tempfile.TemporaryDirectory(dir=None if short_enough else "/tmp")
