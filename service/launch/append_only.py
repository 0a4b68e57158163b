"""The embedded server's append-only files, after a power loss or other damage."""

import logging
import mmap
import os
import re
import shlex
import shutil
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from cfobe.errors import UserError

log = logging.getLogger(__name__)

BLOCK = 2**20
BLANK_SECTOR = bytes(512)
_BAD_COMMAND = re.compile("reading the append only file")
_UNKNOWN = re.compile(r"unknown command '(\S*)'", re.IGNORECASE)
_BAD_BASE = re.compile(r" # .*(RDB|loading DB)")
_BAD_MANIFEST = re.compile(r"AOF MANIFEST FILE ERROR|The AOF file .* doesn't exist")


class AppendOnlyFiles:
    """A snapshot, the files of the commands that came after it, and a manifest that lists them."""

    def __init__(self, store: Path) -> None:
        self._folder = store / "appendonlydir"
        self._manifest = self._folder / "appendonly.aof.manifest"

    def _command_files(self) -> list[Path]:
        """Oldest first. There are several only during a rewrite."""
        text = self._manifest.read_text(errors="replace") if self._manifest.exists() else ""
        files = [self._folder / name for name in re.findall(r"file (\S+) seq \d+ type i", text)]
        return files if all(file.exists() for file in files) else []

    def _spare_name(self) -> Path:
        return self._folder.with_name(f"damaged-{time.strftime('%Y%m%d-%H%M%S')}")

    def cut_empty_tail(self) -> None:
        """A power loss can leave a file longer than what was written to it, and the rest is zeros.

        A whole command never ends in one. The server itself drops a last command that is not whole.
        """
        for path in self._command_files()[-1:]:
            with path.open("r+b") as file:
                size = file.seek(0, os.SEEK_END)
                if (end := _end_of_data(file, size)) == size:
                    return
                copy = Path(f"{self._spare_name()}-{path.name}")
                _copy(path, copy)
                file.truncate(end)
                os.fsync(file.fileno())
            log.warning(
                "%s ended in %d zero bytes, as after a power loss, and they were cut off. "
                "The file as it was is kept as %s, which you may delete",
                *(path, size - end, copy),
            )

    def warn_of_blanks(self) -> None:
        """The server does not notice zeros that lie wholly within a value. No job has any."""
        for path in self._command_files():
            if path.stat().st_size and (jobs := _blanked_jobs(path)):
                log.warning(
                    "%s is damaged: it has zeros in the data of %s. Other jobs are whole. "
                    "Delete the damaged ones, and submit them again",
                    *(path, ", ".join(f"job={job}" for job in sorted(jobs))),
                )

    def advice(self, complaint: str) -> str | None:
        """What to do about a server that logged this and exited, if the cause is in these files."""
        folder, spare = shlex.quote(str(self._folder)), shlex.quote(str(self._spare_name()))
        if found := _BAD_COMMAND.search(complaint):
            files, unknown = self._command_files(), _UNKNOWN.findall(complaint)
            for index, path in enumerate(files):
                with path.open("rb") as file:
                    end = _end_of_commands(file, unknown)
                if end < (size := path.stat().st_size):
                    cuts = [(end, path), *((0, later) for later in files[index + 1 :])]
                    steps = (f"truncate -s {at} {shlex.quote(str(one))}" for at, one in cuts)
                    return (
                        f"{path} is damaged after byte {end:,} of {size:,}. Restore a backup, or "
                        "keep a copy and go back to the time of that byte: jobs submitted later "
                        "are lost, and those that ended later run again. For that, run this and "
                        f"start again:\n  cp -a {folder} {spare} && {' && '.join(steps)}"
                    )
        if found or _BAD_BASE.search(complaint) or _BAD_MANIFEST.search(complaint):
            return (
                f"the snapshot or the manifest in {self._folder} is damaged, or a file is missing. "
                "Restore a backup, or set the files aside and go on without any of their jobs. "
                f"For that, run this and start again:\n  mv {folder} {spare}"
            )
        return None


def _copy(path: Path, copy: Path) -> None:
    try:
        shutil.copy(path, copy)
        with copy.open("rb") as file:
            os.fsync(file.fileno())
    except OSError as error:
        copy.unlink(missing_ok=True)
        raise UserError(
            f"{path} ends in zeros, as after a power loss. They are cut off once a copy is kept, "
            f"but {copy} cannot be written: {error.strerror}"
        ) from None


def _end_of_data(file: BinaryIO, end: int) -> int:
    while end:
        start = file.seek(max(end - BLOCK, 0))
        if data := file.read(end - start).rstrip(b"\0"):
            return start + len(data)
        end = start
    return 0


def _count(file: BinaryIO, mark: bytes) -> int:
    """The number on a line such as `*3` or `$5`."""
    if not (found := re.fullmatch(rb"(.)(\d{1,9})\r\n", file.readline(16))) or found[1] != mark:
        raise ValueError
    return int(found[2])


def _word(file: BinaryIO) -> bytes:
    word = file.read(_count(file, b"$"))
    if file.read(2) != b"\r\n":
        raise ValueError
    return word


def _commands(file: BinaryIO) -> Iterator[list[bytes]]:
    """Up to the first that is not well formed."""
    with suppress(ValueError):
        while (words := [_word(file) for _ in range(_count(file, b"*"))]) and words[0].isalpha():
            yield words


def _end_of_commands(file: BinaryIO, unknown: list[str]) -> int:
    """Where the sound commands end. A script's commands count only if all of them are there."""
    end, in_script = 0, False
    for name, *_ in _commands(file):
        if name.decode() in unknown:
            break
        in_script = {b"MULTI": True, b"EXEC": False}.get(name.upper(), in_script)
        if not in_script:
            end = file.tell()
    return end


def _blanked_jobs(path: Path) -> set[str]:
    keys: set[bytes] = set()
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data.find(BLANK_SECTOR) < 0:
            return set()
        for name, *words in _commands(file):
            if any(BLANK_SECTOR in word for word in words):
                keys.add(words[0])
            elif name.upper() in (b"COPY", b"RENAME") and words[0] in keys:
                keys.add(words[1])  # A large value was a draft at first.
            elif name.upper() in (b"DEL", b"UNLINK"):
                keys -= set(words)
    return {found[1].decode() for key in keys if (found := re.match(rb"cfobe:job:([\w-]+)", key))}
