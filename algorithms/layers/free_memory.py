"""How much memory is free, asked of each system directly: most installers have no psutil."""

from __future__ import annotations

import ctypes
import re
import sys
from pathlib import Path

from osgeo import gdal

_UNKNOWN = 1 << 62


def free_memory() -> int:
    """The bytes that this process may still take, as nearly as the system tells."""
    ask = {"win32": _on_windows, "darwin": _on_macos}.get(sys.platform, _on_linux)
    # All the memory there is, within a container's cap. It came with GDAL 3.6.1.
    usable = getattr(gdal, "GetUsablePhysicalRAM", int)() or _UNKNOWN
    try:
        return max(min(ask(), usable - 1024 * _status("VmRSS")), 0)
    except (OSError, AttributeError):
        return int(usable)


class _MemoryStatus(ctypes.Structure):
    """Windows' MEMORYSTATUSEX."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total", ctypes.c_uint64),
        ("available", ctypes.c_uint64),
        ("paged_and_virtual", ctypes.c_uint64 * 5),
    )


def _on_windows() -> int:
    status = _MemoryStatus(ctypes.sizeof(_MemoryStatus))
    if not ctypes.CDLL("kernel32").GlobalMemoryStatusEx(ctypes.pointer(status)):
        raise OSError
    return int(status.available)


def _on_macos() -> int:
    def sysctl(name: bytes) -> int:
        value, size = ctypes.c_uint64(), ctypes.c_size_t(8)
        places = ctypes.pointer(value), ctypes.pointer(size)
        if ctypes.CDLL("libSystem.dylib").sysctlbyname(name, *places, None, ctypes.c_size_t(0)):
            raise OSError
        return value.value

    # The percentage that is free or can be reclaimed, as `memory_pressure` prints it.
    return sysctl(b"hw.memsize") * sysctl(b"kern.memorystatus_level") // 100


def _on_linux() -> int:
    available = _number_in("/proc/meminfo", r"MemAvailable:\s+(\d+)")
    free = [_UNKNOWN if available is None else 1024 * available]
    for cap, used in (("address space", "VmSize"), ("data size", "VmData")):
        most = _number_in("/proc/self/limits", rf"Max {cap}\s+(\d+)")
        if most is not None:
            free.append(most - 1024 * _status(used))
    return min(free)


def _status(name: str) -> int:
    return _number_in("/proc/self/status", rf"{name}:\s+(\d+)") or 0


def _number_in(path: str, pattern: str) -> int | None:
    try:
        match = re.search(pattern, Path(path).read_text(errors="replace"))
    except OSError:
        return None
    return int(match[1]) if match else None
