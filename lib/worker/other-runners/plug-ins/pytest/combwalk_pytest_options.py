"""Overrides the options that would get in the way, whether they come from `addopts` or from the command line."""

from __future__ import annotations

from typing import Any

import pytest

# A start may have only some of the files, so its reports would replace the project's with a part.
NO_REPORTS = {"xmlpath": None, "htmlpath": None, "json_report": False, "report_log": None}
NO_STOPS = {
    "maxfail": 0,
    "continue_on_collection_errors": True,
    **dict.fromkeys(["stepwise", "stepwise_skip", "stepwise_reset", "usepdb", "trace", "looponfail"], False),
}
NO_SNAPSHOT_WRITES = {
    "update_snapshots": False,  # syrupy
    "snapshot_update": False,  # pytest-snapshot and snapshottest
    "inline_snapshot": "disable",  # inline-snapshot, which then only compares
    "force_regen": False,  # pytest-regressions
    "regen_all": False,
}
NO_WORKERS = {"numprocesses": 0, "dist": "no", "distload": False, "tx": []}
# `--lf` chooses tests by what an earlier run has left in the cache, so it is settled when the files are listed.
NO_HISTORY = {"lf": False}


def override(options: object, *settings: dict[str, Any]) -> None:
    """Passes over the options of plug-ins that are not installed."""
    for each in settings:
        for name, value in each.items():
            if hasattr(options, name):
                setattr(options, name, value)


def uses_history(config: pytest.Config) -> bool:
    return bool(config.getoption("lf", False))


def is_partial(config: pytest.Config) -> bool:
    """A path in `addopts` or `testpaths` is the whole of a project's tests, and one on the command line is not."""
    paths = config.getoption("file_or_dir") or []
    return uses_history(config) or any(path in config.invocation_params.args for path in paths)
