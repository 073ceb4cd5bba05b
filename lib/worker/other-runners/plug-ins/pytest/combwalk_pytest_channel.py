"""pytest's end of `runner-protocol.ts`."""

from __future__ import annotations

import atexit
import json
import os
from typing import Any, Dict

Event = Dict[str, Any]

with open(os.environ["COMBWALK_RUNNER_JOB"], encoding="utf-8") as _job_file:
    job: dict[str, Any] = json.load(_job_file)

# These are taken now, since tests may change the folder, or replace the file system or the json module.
REAL_ROOT = os.getcwd()
_encode = json.JSONEncoder().encode
_events = open(job["events"], "ab", buffering=0)
atexit.register(_events.close)


def send(*events: Event) -> None:
    """Sends events in one write, so that they arrive together even if the process is killed next."""
    _events.write("".join(f"{_encode(event)}\n" for event in events).encode())


def job_path(path: os.PathLike[str]) -> str:
    """Spells a path as the job does. pytest's own paths differ if the project is reached through a link."""
    return os.path.normpath(os.path.join(job["root"], os.path.relpath(path, REAL_ROOT)))
