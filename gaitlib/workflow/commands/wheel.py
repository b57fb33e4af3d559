"""The running gaitlib as a wheel. It is on no package index, so a project carries its own copy."""

import base64
import csv
import hashlib
import io
import re
import zipfile
from importlib.metadata import distribution

from gaitlib.version import __version__
from gaitlib.workflow.commands.shipped import TEMPLATE, code_files, public_template

TAG = "py3-none-any"
ABOUT_WHEEL = f"Wheel-Version: 1.0\nGenerator: gaitlib\nRoot-Is-Purelib: true\nTag: {TAG}\n"
AS_INSTALLED = "METADATA", "entry_points.txt", "licenses/LICENSE"
UNIX, READABLE_FILE = 3, 0o100644 << 16  # as a zip file states them


def exact_version() -> str:
    """With a checksum of the code, since pip does not replace a package by another of the same version."""
    checksums = sorted((name.as_posix(), _checksum(content)) for name, content in code_files().items())
    return f"{__version__}+code{hashlib.sha256(repr(checksums).encode()).hexdigest()[:10]}"


def wheel() -> tuple[str, bytes]:
    """Its file name and content. The same code gives the same bytes, from a checkout or from an installation."""
    version, installed = exact_version(), distribution("gaitlib")
    about = {name: text for name in AS_INSTALLED if (text := installed.read_text(name))}
    about["METADATA"] = re.sub(r"(?m)^Version: .*", f"Version: {version}", about["METADATA"], count=1)
    about["WHEEL"] = ABOUT_WHEEL

    info = f"gaitlib-{version}.dist-info"
    files = {f"gaitlib/{name.as_posix()}": content for name, content in code_files().items()}
    files |= {f"gaitlib/{TEMPLATE}/{name.as_posix()}": content for name, content in public_template().items()}
    files |= {f"{info}/{name}": text.encode() for name, text in about.items()}
    rows = [(name, f"sha256={_checksum(content)}", len(content)) for name, content in files.items()]
    csv.writer(record := io.StringIO()).writerows([*rows, (f"{info}/RECORD", "", "")])
    files[f"{info}/RECORD"] = record.getvalue().encode()

    # Uncompressed, as the versions of zlib differ in their bytes, and with the zip format's first date.
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = UNIX, READABLE_FILE
            archive.writestr(entry, content)
    return f"gaitlib-{version}-{TAG}.whl", packed.getvalue()


def _checksum(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")
