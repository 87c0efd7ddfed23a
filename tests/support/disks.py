"""A disk that fills, and a folder that even root cannot write to."""

import ctypes
import os
import resource
from contextlib import contextmanager

_CAPABILITIES_VERSION = 0x20080522
_OVERRIDE_PERMISSIONS = 1 << 1


@contextmanager
def full_at(size):
    """No file of this process grows past so many bytes. Python ignores the signal that says so."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@contextmanager
def read_only(path):
    """Take away the right to write; from root too, which gives up its power to ignore that."""
    libc, header = ctypes.CDLL(None), (ctypes.c_uint32 * 2)(_CAPABILITIES_VERSION, 0)
    powers, mode = (ctypes.c_uint32 * 6)(), path.stat().st_mode
    assert libc.capget(header, powers) == 0
    effective = powers[0]
    powers[0] &= ~_OVERRIDE_PERMISSIONS
    os.chmod(path, mode & ~0o222)
    assert libc.capset(header, powers) == 0
    try:
        yield
    finally:
        powers[0] = effective
        libc.capset(header, powers)
        os.chmod(path, mode)


def contents(folder):
    """The bytes of each file below a folder, and None for each folder."""
    # SQLite keeps journals beside a database while it is open.
    paths = (path for path in folder.rglob("*") if not path.name.endswith(("-wal", "-shm")))
    return {path: path.read_bytes() if path.is_file() else None for path in paths}
