"""Cluster rules that go wrong. Each is bounded by itself, should the limit under test not hold."""

import ctypes
import os
import resource
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

MOST_SECONDS = 100
MOST_MB = 1024


def _everyone(setup):
    return np.ones(setup.gains.shape, bool)


def raises(setup):
    return _everyone(setup) if setup.index == 0 else {}["no such key"]


def interrupts(setup):
    raise KeyboardInterrupt


def transposed(setup):
    return _everyone(setup).T


def hangs(setup):
    end = time.monotonic() + MOST_SECONDS
    while time.monotonic() < end:
        time.sleep(0.01)


def hangs_in_c(setup):
    """It holds the interpreter's lock, so that no thread and no signal handler runs."""
    ctypes.PyDLL(None).sleep(MOST_SECONDS)


def takes_arrays(setup):
    """The limit counts address space. Writing to it would race the limit on time."""
    return [np.empty(2**21) for _ in range(MOST_MB // 16)]


def takes_crumbs(setup):
    """It leaves no room even for an error's message."""
    crumbs = []
    with suppress(MemoryError):
        for _ in range(MOST_MB):
            crumbs.append(np.empty(2**17))
    for _ in range(2**17):
        crumbs.append(b"x" * (2**10 + setup.index))


def exits(setup):
    os._exit(3)


def crashes(setup):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def is_killed(setup, *, once=""):
    """With `once`, only while that file is not there."""
    if not (once and Path(once).exists()):
        if once:
            Path(once).touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return _everyone(setup)


def starts_a_program(setup, *, file):
    """It writes its own process id and the program's, and hangs."""
    program = subprocess.Popen(["sleep", str(MOST_SECONDS)])
    Path(f"{file}.new").write_text(f"{os.getpid()} {program.pid}")
    Path(f"{file}.new").rename(file)
    hangs_in_c(setup)


def slow(setup):
    time.sleep(0.2)
    return _everyone(setup)


def unseeded(setup):
    """A layout from NumPy's global generator."""
    return np.random.uniform(0, 1000, (setup.scenario.network.ues, 2))  # noqa: NPY002


def fails_later(setup, *, file):
    """It does what the file says, once there is one."""
    return globals()[Path(file).read_text()](setup) if Path(file).exists() else _everyone(setup)
