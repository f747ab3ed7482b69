"""Clocks, memory, and what a stage reports."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from django.db import connections


class Size(NamedTuple):
    contracts: int
    pdfs: int


@dataclass
class Result:
    """`seconds` is the time for all contracts, where that grows with their number."""

    lines: list[str] = field(default_factory=list)
    seconds: float = 0
    megabytes: int = 0


def timed(work: Callable[..., object], *args: Any, **kwargs: Any) -> float:
    started = time.perf_counter()
    work(*args, **kwargs)
    return time.perf_counter() - started


def in_processes(work: Callable[[Any], Any], arguments: list[Any]) -> list[Any]:
    """One new process for each argument, all at once."""
    connections.close_all()
    with ProcessPoolExecutor(len(arguments), get_context("fork")) as pool:
        return list(pool.map(work, arguments))


def peak_megabytes(pid: int | None = None) -> int:
    """The largest resident size that the process, or any child that it now has, has reached."""
    pid = pid or os.getpid()
    status = dict(line.split(":", 1) for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return max([int(status["VmHWM"].split()[0]) // 1024, *(peak_megabytes(int(child)) for child in children)])
