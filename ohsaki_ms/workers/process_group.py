"""Making sure that a child process, and all that it starts, ends with us.

The child cannot see to that itself: it may be inside a long call of C code, or have crashed. So
the system does it, as soon as we end the group, even if that is because we were killed.
"""

import subprocess
import sys
from contextlib import suppress
from typing import Any

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    # For `Popen`. In a group of its own, a child does not get the Ctrl-C that is meant for us.
    OWN_GROUP: dict[str, Any] = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}

    _EXTENDED_LIMITS = 9
    _KILL_ON_JOB_CLOSE = 0x2000
    _MAY_JOIN_A_JOB = 0x0101
    _kernel = ctypes.WinDLL("kernel32")
    _kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = wintypes.HANDLE

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are set."""

        _fields_ = (
            ("times", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_sets", ctypes.c_size_t * 2),
            ("processes", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("classes", wintypes.DWORD * 2),
            ("counters", ctypes.c_uint64 * 6),
            ("memory", ctypes.c_size_t * 4),
        )

    class ProcessGroup:
        """A job object, whose processes are killed when its handle is closed."""

        def __init__(self, pid: int) -> None:
            self._job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
            limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
            _kernel.SetInformationJobObject(
                self._job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits)
            )
            process = wintypes.HANDLE(_kernel.OpenProcess(_MAY_JOIN_A_JOB, False, pid))
            _kernel.AssignProcessToJobObject(self._job, process)
            _kernel.CloseHandle(process)

        def kill(self) -> None:
            _kernel.CloseHandle(self._job)

else:
    OWN_GROUP: dict[str, Any] = {"start_new_session": True}

    class ProcessGroup:
        """A shell that waits for a line from us, or for our end, and then kills the group."""

        def __init__(self, pid: int) -> None:
            self._shell = subprocess.Popen(
                ["/bin/sh", "-c", f"read line; kill -9 -{pid}"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **OWN_GROUP,
            )

        def kill(self) -> None:
            with suppress(OSError):
                self._shell.communicate(b"\n")
