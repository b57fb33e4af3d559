"""Run one notebook. Its files reach `results/` only if all of it ran."""

import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.asynchronous import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

from gaitlib.errors import InputError
from gaitlib.manuscript.report.links import links_back
from gaitlib.manuscript.report.notebook import notebook_page, notebook_title
from gaitlib.workflow.jobs.leftovers import renderings_folder, replace_record
from gaitlib.workflow.launcher.programs import socket_folder
from gaitlib.workflow.notebooks.declaration import RENDERINGS, RUNNING, Question
from gaitlib.workflow.notebooks.discovery import find_question
from gaitlib.workflow.recovery import STAGING

COLOUR_CODE = r"\x1b\[[0-9;]*m"
POLL_S = 0.01


class _Client(AsyncKernelClient):
    """Jupyter's own pauses add up to half a second for each notebook."""

    def start_channels(self, *arguments: Any, **options: Any) -> None:
        self.context.reconnect_ivl = round(1000 * POLL_S)  # the kernel is yet to open its sockets
        super().start_channels(*arguments, **options)

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        """Without waiting for silence. nbclient ignores any message that is left from the start."""
        channel = self.iopub_channel
        usual = channel.get_msg
        channel.get_msg = lambda timeout: usual(timeout=POLL_S)
        try:
            await self._async_wait_for_ready(timeout)
        finally:
            channel.get_msg = usual


class SocketFileKernel(AsyncKernelManager):
    """Kernels that start together can race for a TCP port; socket files of their own cannot."""

    def __init__(self, **options: Any) -> None:
        super().__init__(transport="ipc", ip=os.environ["GAITLIB_SOCKETS"], **options)
        self.client_factory = _Client

    @property
    def kernel_spec(self) -> KernelSpec:
        """This very Python, whichever kernels Jupyter's paths offer."""
        command = [sys.executable, "-m", "gaitlib.workflow.launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=command, language="python")

    async def _async_interrupt_kernel(self) -> None:
        """Jupyter does this just before it kills the kernel, which might yet write it to the log as an error."""

    async def _async_wait(self, pollinterval: float = POLL_S) -> None:
        await super()._async_wait(pollinterval)


def execute_notebook(name: str, parameters: dict[str, Any], code: str = "") -> None:
    """With the `code` that identifies gaitlib and its libraries, unchanged figures are not rendered again."""
    question = find_question(Path(), name)
    assert question
    study = parameters["studies"][0]
    source = Path(f"notebooks/{name}.ipynb")
    staging = STAGING / question.folder(name, study).removeprefix("results/")
    executed = staging / "notebooks" / source.name
    failed_copy = Path(question.folder("logs", study), f"{name}.failed.ipynb")

    failed_copy.unlink(missing_ok=True)
    replace_record(question.listing(study), [])  # Snakemake has removed only the declared files
    shutil.rmtree(staging, ignore_errors=True)
    executed.parent.mkdir(parents=True)
    kept = {"folder": str(renderings_folder(question.listing(study)).absolute()), "code": code}
    os.environ[RENDERINGS] = json.dumps(kept if code else None)
    try:
        _run(source, executed, parameters | {"out_dir": str(staging)})
        back = links_back(name, study if question.per_study else None)
        _write_page_and_listing(executed, parameters["studies"], back)
        _publish(question, study, staging)
    except papermill.PapermillExecutionError as error:
        print(re.sub(COLOUR_CODE, "", "\n".join(error.traceback)), file=sys.stderr)
        failed_copy.parent.mkdir(parents=True, exist_ok=True)
        executed.replace(failed_copy)
        cause = f"cell {error.exec_count} failed with {error.ename}: {error.evalue}"
        raise InputError(source, cause, f"Open {failed_copy} to see how far it ran.") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _write_page_and_listing(executed: Path, studies: list[str], back: dict[str, str]) -> None:
    """A notebook that made no `Page` has listed nothing."""
    notebook = nbformat.read(executed, as_version=4)
    executed.with_suffix(".html").write_text(notebook_page(notebook, back), encoding="utf-8")
    listing = executed.with_suffix(".json")
    listed = json.loads(listing.read_bytes()) if listing.is_file() else {"items": [], "claims": []}
    about = {"name": executed.stem, "studies": studies, "title": notebook_title(notebook) or executed.stem}
    listing.write_text(json.dumps(listed | about))


def _publish(question: Question, study: str, staging: Path) -> None:
    staged = {Path(question.folder(path.parent.name, study), path.name): path for path in staging.glob("*/*")}
    if missing := sorted(set(question.outputs(study)) - set(map(str, staged))):
        cause = f"it did not produce {', '.join(missing)}"
        raise InputError(f"notebooks/{question.name}.ipynb", cause, "Restore the cells that do.")
    for outdated in question.optional_outputs(study):
        Path(outdated).unlink(missing_ok=True)
    replace_record(question.listing(study), staged)
    for target, path in staged.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        path.replace(target)


def _run(source: Path, executed: Path, parameters: dict[str, Any]) -> None:
    with socket_folder() as folder:
        # The kernel shares no history file with those beside it.
        os.environ.update({RUNNING: source.stem}, IPYTHONDIR=folder, GAITLIB_SOCKETS=f"{folder}/kernel")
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
