"""Run one notebook. Its files reach `results/` only if all of it ran."""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.manager import AsyncKernelManager

from gaitlib.errors import InputError
from gaitlib.report.notebook import notebook_page
from gaitlib.workflow.catalogue import BY_NAME
from gaitlib.workflow.recovery import STAGING


class SocketFileKernel(AsyncKernelManager):
    """Kernels that start together can race for a TCP port; socket files of their own cannot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(transport="ipc", ip=os.environ["GAITLIB_SOCKETS"], **options)


def execute_notebook(name: str, parameters: dict[str, Any]) -> None:
    question, study = BY_NAME[name], parameters["studies"][0]
    source, staging = (
        Path(f"notebooks/{name}.ipynb"),
        STAGING / question.folder(name, study).removeprefix("results/"),
    )
    executed = staging / "notebooks" / source.name
    failed_copy = Path(question.folder("logs", study), f"{name}.failed.ipynb")
    failed_copy.unlink(missing_ok=True)
    shutil.rmtree(staging, ignore_errors=True)
    executed.parent.mkdir(parents=True)
    try:
        _run(source, executed, parameters | {"out_dir": str(staging)})
        page = notebook_page(nbformat.read(executed, as_version=4))
        executed.with_suffix(".html").write_text(page, encoding="utf-8")
        staged = {
            Path(question.folder(path.parent.name, study), path.name): path for path in staging.glob("*/*")
        }
        if missing := sorted(set(question.outputs(study)) - set(map(str, staged))):
            raise InputError(source, f"it did not produce {', '.join(missing)}", "Restore the cells that do.")
        for target, path in staged.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            path.replace(target)
    except papermill.PapermillExecutionError as error:
        print(re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(error.traceback)), file=sys.stderr)
        failed_copy.parent.mkdir(parents=True, exist_ok=True)
        executed.replace(failed_copy)
        cause = f"cell {error.exec_count} failed with {error.ename}: {error.evalue}"
        raise InputError(source, cause, f"Open {failed_copy} to see how far it ran.") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _run(source: Path, executed: Path, parameters: dict[str, Any]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        # The kernel is this environment's own, and shares no history file with those beside it.
        os.environ.update(JUPYTER_PREFER_ENV_PATH="1", IPYTHONDIR=folder, GAITLIB_SOCKETS=f"{folder}/kernel")
        papermill.execute_notebook(
            source,
            executed,
            parameters,
            kernel_name="python3",
            kernel_manager_class=SocketFileKernel,
            progress_bar=False,
            request_save_on_cell_execute=False,
            start_timeout=600,
            shutdown_kernel="immediate",
        )
