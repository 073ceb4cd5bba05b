"""Lets pytest find its files as it always does, and keeps it from importing those that are not wanted."""

from __future__ import annotations

import os
from typing import Any, Generator

import pytest

from combwalk_pytest_channel import Event, job_path, send
from combwalk_pytest_options import (
    NO_REPORTS,
    NO_SNAPSHOT_WRITES,
    NO_STOPS,
    NO_WORKERS,
    is_partial,
    override,
    uses_history,
)
from combwalk_pytest_results import collection_error_of, output_events


def file_of(node: pytest.Collector) -> str | None:
    """The file that a collector is, or is in. A folder has none, though pytest 7 takes a package for a file."""
    file = next((each for each in reversed(node.listchain()) if isinstance(each, pytest.File)), None)
    return None if file is None or isinstance(file, pytest.Package) else job_path(file.path)


class Collection:
    """Hears one process collect. `wanted` is None if every file is."""

    def __init__(self, wanted: set[str] | None) -> None:
        self.wanted = wanted
        self.found: set[str] = set()
        # What came of collecting, other than tests to run.
        self.events: list[Event] = []
        # pytest also calls `pytest_collection_finish` after an exception, with only some of the tests.
        self.is_complete = False

    def wants(self, file: str) -> bool:
        return self.wanted is None or file in self.wanted

    @pytest.hookimpl(hookwrapper=True)
    def pytest_make_collect_report(self, collector: pytest.Collector) -> Generator[None, Any, None]:
        file = file_of(collector)
        if file is None:
            outcome = yield
            if outcome.excinfo is None:
                self.note_folder(collector, outcome.get_result())
            return
        self.found.add(file)
        if not self.wants(file):
            # pytest refuses an argument such as `a.py::test_b` unless it finds that test.
            if not any("::" in argument for argument in collector.config.args):
                setattr(collector, "collect", list)
            yield
            return
        send({"type": "enter", "file": file})
        outcome = yield
        # A file that ends pytest as it is imported is not left, so that it is the one to be suspected.
        if outcome.excinfo is None:
            send({"type": "leave", "file": file})
            self.note(file, outcome.get_result())

    def note(self, file: str, report: pytest.CollectReport) -> None:
        self.events += output_events(file, report)
        if report.failed:
            self.events.append({"type": "error", "file": file, "error": collection_error_of(report)})
        elif report.skipped:
            path = report.nodeid.split("::")[1:] or [report.nodeid]
            self.events.append({"type": "test", "file": file, "test": {"path": path, "status": "skipped", "ms": 0}})

    def note_folder(self, collector: pytest.Collector, report: pytest.CollectReport) -> None:
        """A folder whose conftest.py cannot be imported fails the wanted files in it, or else the run."""
        if not report.failed:
            return
        folder = os.path.join(job_path(collector.path if collector.path.is_dir() else collector.path.parent), "")
        error = {"type": "error", "error": collection_error_of(report)}
        self.events += [{**error, "file": file} for file in self.wanted or () if file.startswith(folder)] or [error]

    @pytest.hookimpl(hookwrapper=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None, Any, None]:
        unwanted = {path for path in {item.path for item in items} if not self.wants(job_path(path))}
        items[:] = [item for item in items if item.path not in unwanted]
        outcome = yield
        # A listing collects no tests, which a project's own hook may take for a fault.
        if self.wanted == set():
            outcome.force_result([])
        self.is_complete = outcome.excinfo is None


class Listing:
    """Lists the files without importing them, unless `--lf` chooses among their tests."""

    @pytest.hookimpl(hookwrapper=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, None]:
        only_collects = {"collectonly": True, "cacheclear": False}
        override(config.option, NO_REPORTS, NO_STOPS, NO_SNAPSHOT_WRITES, NO_WORKERS, only_collects)
        self.collection = Collection(None if uses_history(config) else set())
        config.pluginmanager.register(self.collection)
        yield

    def pytest_collection_finish(self, session: pytest.Session) -> None:
        collection = self.collection
        errors = [event for event in collection.events if event["type"] == "error"]
        # The files of a folder that cannot be collected are unknown, so no list would be whole.
        of_folders = [error for error in errors if "file" not in error]
        if of_folders or not collection.is_complete:
            send(*of_folders)
            return
        files = collection.found
        if collection.wanted is None:
            files = {job_path(path) for path in {item.path for item in session.items}} | {
                each["file"] for each in errors
            }
        send({"type": "listed", "files": sorted(files), "isPartial": is_partial(session.config)})
