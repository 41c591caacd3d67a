"""Never run out of memory."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import psutil

from .errors import InputError

MEMORY_SHARE = 0.7  # of what may be used; the rest is for the estimate's own error and for other programs
OWN_CGROUPS, CGROUP_ROOT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def memory_limit() -> float:
    """The bytes that a job may plan to use."""
    return MEMORY_SHARE * min(psutil.virtual_memory().total, *_cgroup_limits(), *_address_space_left(), sys.maxsize)


def _cgroup_limits() -> Iterator[int]:
    """Those of the process's control groups and of every group above them, as containers and Slurm set them."""
    groups = {"/"}
    with suppress(OSError):
        rows = (line.split(":", 2) for line in OWN_CGROUPS.read_text().splitlines())
        groups |= {path for _, controllers, path in rows if not controllers or "memory" in controllers}
    for group in groups:
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            for name in (folder / "memory.max", "memory" / folder / "memory.limit_in_bytes"):
                with suppress(OSError, ValueError):
                    yield int((CGROUP_ROOT / name).read_text())


def _address_space_left() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. Libraries and threads reserve much that they never touch."""
    if sys.platform == "linux":
        import resource

        for kind, counter in (resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data"):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield max(limit - getattr(psutil.Process().memory_info(), counter), 0)


def require_memory(size: float, job: str, remedy: str) -> None:
    """Refuse a job before it allocates more than the machine has."""
    if size > memory_limit():
        raise InputError(
            f"{job} needs about {size / 2**30:.3g} GiB of memory, and the limit here is "
            f"{memory_limit() / 2**30:.3g} GiB. {remedy}"
        )


def without_caches(instance: Any) -> tuple[type, tuple[Any, ...]]:
    """A `__reduce__` that sends only a dataclass's fields to a worker, which rebuilds what was cached."""
    return type(instance), tuple(getattr(instance, field.name) for field in fields(instance))
