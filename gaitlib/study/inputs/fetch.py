"""Public data: from its address, from GAITLIB_MIRROR, or through pip. Always checked against its checksum."""

import csv
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import requests

from gaitlib.errors import InputError
from gaitlib.reading.disk.atomic import replacing
from gaitlib.reading.disk.checksums import sha256
from gaitlib.reading.formats import visible_files
from gaitlib.study.config import STUDIES, Package, Study
from gaitlib.study.inputs.download import PASSING, Downloader, Failed

TIMEOUT_S = 5
THREADS = 4
CALLER_CHECKS = "checked by the caller"  # in place of a checksum, where only that of the content is known
PIP = [
    sys.executable,
    "-m",
    "pip",
    "--disable-pip-version-check",
    "--no-input",
    "--retries=0",
    f"--timeout={TIMEOUT_S}",
]


class Unavailable(Exception):
    """The data cannot be had now. That is no error unless the config requires all data."""


class Download(NamedTuple):
    path: str
    sha256: str
    url: str
    bytes: str = ""


def downloads(study: Study) -> list[Download]:
    with (STUDIES / str(study.downloads)).open(encoding="utf-8", newline="") as file:
        return [Download(**row) for row in csv.DictReader(file)]


def fetch(study: Study) -> None:
    """Put the study's files in its data folder. Those already there are verified and left alone."""
    if study.package:
        _fetch_package(study, study.package)
    else:
        fetch_files(study, downloads(study), to_download([study]))


def fetch_files(study: Study, wanted: list[Download], announcement: str = "") -> None:
    from tqdm import tqdm

    missing = [file for file in wanted if not _is_there(study.data_folder / file.path, file.sha256)]
    if not missing:
        return
    downloader = Downloader()
    if announcement:
        print(f"{study.name}: {announcement}", file=sys.stderr)
    _fetch_file(study, missing[0], downloader)  # alone, so that a missing network costs one timeout
    pool = ThreadPoolExecutor(THREADS)
    try:
        jobs = pool.map(lambda file: _fetch_file(study, file, downloader), missing[1:])
        done = len(wanted) - len(missing) + 1
        list(tqdm(jobs, study.name, len(wanted), initial=done, unit="file", disable=None))
    finally:
        pool.shutdown(cancel_futures=True)


def fetched_files(study: Study) -> dict[str, str]:
    """The checksum of each file that `fetch` has put in place."""
    if study.downloads:
        return {file.path: file.sha256 for file in downloads(study)}
    return {
        str(path.relative_to(study.data_folder)): sha256(path) for path in visible_files(study.data_folder)
    }


def to_download(studies: Iterable[Study]) -> str:
    """A sentence on what is yet to come over the network; empty if nothing is."""
    if os.environ.get("GAITLIB_MIRROR"):
        return ""
    sizes: list[int] = []
    for study in studies:
        if study.package:
            if not (study.data_folder / study.package.archive).is_file():
                sizes.append(study.package.bytes)
        elif study.downloads:
            sizes += [int(file.bytes or 0) for file in _absent(study)]
    megabytes = f", {sum(sizes) / 1e6:.1f} MB" if all(sizes) else ""
    return f"downloading {len(sizes)} file(s){megabytes}" if sizes else ""


def _absent(study: Study) -> list[Download]:
    return [file for file in downloads(study) if not (study.data_folder / file.path).is_file()]


def seems_available(study: Study) -> bool:
    """A quick look at whether fetching is worth another try."""
    if study.package:
        archive = study.package.archive
        if (study.data_folder / archive).is_file() or _mirrored(study, archive):
            return True
        command = [*PIP, "index", "versions", _name(study.package)]
        return subprocess.run(command, capture_output=True).returncode == 0
    missing = _absent(study)
    if os.environ.get("GAITLIB_MIRROR") or not missing:
        return all(_mirrored(study, file.path) for file in missing)
    try:
        answer = requests.head(missing[0].url, timeout=TIMEOUT_S, allow_redirects=True)
        return answer.ok or answer.status_code in PASSING
    except requests.RequestException:
        return False


def _mirror_folder(study: Study) -> str:
    """Two studies may be parts of one data set."""
    return study.data_folder.name if study.folder.startswith("data/") else study.name


def _mirrored(study: Study, name: str) -> Path | None:
    mirror = os.environ.get("GAITLIB_MIRROR")
    return path if mirror and (path := Path(mirror, _mirror_folder(study), name)).is_file() else None


def _is_there(path: Path, checksum: str) -> bool:
    if path.is_file():
        _verify(path, checksum, path, "Delete it, and run again to fetch it anew.")
    return path.is_file()


def _verify(path: Path, checksum: str, source: object, remedy: str) -> None:
    if checksum != CALLER_CHECKS and (found := sha256(path)) != checksum:
        raise InputError(source, f"its SHA-256 checksum is {found}, not {checksum}", remedy)


def _copy(source: Path, target: Path, checksum: str) -> None:
    with replacing(target) as partial:
        shutil.copyfile(source, partial)
        _verify(partial, checksum, source, "Replace it with the original file.")


def _fetch_file(study: Study, file: Download, downloader: Downloader) -> None:
    target = study.data_folder / file.path
    if mirror := os.environ.get("GAITLIB_MIRROR"):
        if not (source := _mirrored(study, file.path)):
            raise Unavailable(
                f"GAITLIB_MIRROR ({Path(mirror).name}) lacks {_mirror_folder(study)}/{file.path}. "
                "Add the study's files there, or unset GAITLIB_MIRROR to download them, and run again."
            )
        _copy(source, target, file.sha256)
        return
    with replacing(target) as partial:
        try:
            downloader.save(file.url, partial)
        except Failed as cause:
            raise Unavailable(
                f"{file.url} could not be downloaded ({cause}). What has arrived is kept. Run again later, when "
                f"online, or set GAITLIB_MIRROR to a folder that holds {_mirror_folder(study)}/."
            ) from None
        _verify(partial, file.sha256, file.url, "Run again; if it persists, the published file has changed.")


def _name(package: Package) -> str:
    return package.requirement.partition("==")[0]


def _fetch_package(study: Study, package: Package) -> None:
    archive = study.data_folder / package.archive
    if not _is_there(archive, package.sha256):
        with tempfile.TemporaryDirectory() as folder:
            source = _mirrored(study, package.archive) or _pip_download(study, package, Path(folder))
            _copy(source, archive, package.sha256)
    with tarfile.open(archive) as members:
        for member in members:
            name = Path(member.name)
            is_wanted = name.is_relative_to(package.folder) and ".." not in name.parts
            if is_wanted and (file := members.extractfile(member)):
                with replacing(study.data_folder / name.relative_to(package.folder)) as partial:
                    partial.write_bytes(file.read())


def _pip_download(study: Study, package: Package, folder: Path) -> Path:
    # Given the hash, pip checks the archive before it runs any of its build code.
    (folder / "wanted.txt").write_text(f"{package.requirement} --hash=sha256:{package.sha256}\n")
    options = ["--no-deps", "--no-binary", _name(package), "--dest", str(folder)]
    print(f"{study.name}: fetching {package.requirement} through pip", file=sys.stderr)
    result = subprocess.run(
        [*PIP, "download", *options, "-r", str(folder / "wanted.txt")], capture_output=True, text=True
    )
    if "DO NOT MATCH THE HASHES" in result.stderr:
        raise InputError(
            package.archive, "its SHA-256 checksum is wrong", "Check which package index pip uses."
        )
    if not (folder / package.archive).is_file():
        raise Unavailable(
            f"pip could not download {package.requirement}. Run again when pip works, "
            f"or put {package.archive} in {study.data_folder}."
        )
    return folder / package.archive
