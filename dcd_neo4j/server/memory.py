"""Size the server's heap and page cache, in mebibytes."""

import re
from contextlib import suppress
from pathlib import Path

import psutil

from dcd_neo4j.errors import UsageError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def plan_memory(heap: str | None, page_cache: str | None) -> tuple[int, int]:
    """Return the sizes given, or by default a quarter and an eighth of the machine's memory."""
    total = _machine_memory()
    heap_size = _parse(heap, "heap", 256) if heap else min(max(total // 4, 512), 16_384)
    cache_size = _parse(page_cache, "page cache", 16) if page_cache else min(total // 8, 8_192)
    if heap_size + cache_size > total:
        raise UsageError(
            f"A heap of {heap_size}m and a page cache of {cache_size}m exceed this machine's "
            f"{total}m of memory; lower --heap or --page-cache."
        )
    return heap_size, cache_size


def _parse(size: str, what: str, least: int) -> int:
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([mg])(?:i?b)?", str(size).strip().lower())
    if not match:
        raise UsageError(f"The {what} size {size!r} is not understood; write it as 512m or 4g.")
    mebibytes = int(float(match[1]) * (1024 if match[2] == "g" else 1))
    if mebibytes < least:
        raise UsageError(f"A {what} of {size} is too small for Neo4j; give at least {least}m.")
    return mebibytes


def _machine_memory() -> int:
    limits = [psutil.virtual_memory().total]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no such file, or "max"
            limits.append(int(Path(path).read_text()))
    return min(limits) // 2**20
