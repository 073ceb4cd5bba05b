"""Follows the tests of a run, and tells combwalk when each file is running and when it is done."""

from __future__ import annotations

from collections import Counter

import pytest

from combwalk_pytest_channel import Event, job, send
from combwalk_pytest_results import is_retried, is_subtest, output_events, result_of

# The phase of the report that pytest-xdist makes for a test whose worker has died. No other hook follows it.
CRASH = "???"


class Progress:
    """Lives in pytest's main process, to which pytest-xdist passes its workers' reports."""

    def __init__(self) -> None:
        self.has_begun = False
        self.file_by_test: dict[str, str] = {}
        # For each file that is not done: how many of its tests have not ended.
        self.left: Counter[str] = Counter()
        # The reports of unfinished tries, by worker and test, since `--dist each` runs a test in several workers.
        self.reports: dict[tuple[object, str], list[pytest.TestReport]] = {}
        self.earlier_tries: dict[str, list[list[pytest.TestReport]]] = {}
        self.running: Counter[str] = Counter()
        self.crashed: set[str] = set()
        self.last_key: tuple[object, str] = (None, "")

    def begin(self, tests: list[tuple[str, str]], events: list[Event], copies: int) -> None:
        """`tests` has the id and the file of each collected test, which is to run `copies` times."""
        self.has_begun = True
        self.file_by_test = dict(tests)
        self.left = Counter([file for _, file in tests] * copies)
        send(*events, *({"type": "done", "file": file} for file in job["files"] if file not in self.left))

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        file = self.file_by_test.get(nodeid)
        if file is not None:
            self.running[file] += 1
            send({"type": "enter", "file": file})

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.last_key = (getattr(report, "node", None), report.nodeid)
        self.reports.setdefault(self.last_key, []).append(report)
        if str(report.when) == CRASH:
            self.crashed.add(self.file_by_test.get(report.nodeid, ""))
            self.end_try(self.last_key)

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        # This hook does not name the worker, so the try that has come to its end is looked for.
        keys = [key for key in self.reports if key[1] == nodeid]
        if keys:
            self.end_try(next((key for key in keys if self.reports[key][-1].when == "teardown"), keys[0]))

    def end_try(self, key: tuple[object, str]) -> None:
        node_id = key[1]
        reports = self.reports.pop(key)
        file = self.file_by_test.get(node_id)
        tries = [*self.earlier_tries.pop(node_id, []), reports]
        if file is not None and self.running[file] > 0:
            self.running[file] -= 1
            send({"type": "leave", "file": file})
        if any(map(is_retried, reports)):
            self.earlier_tries[node_id] = tries
            return
        test = result_of(node_id, tries)
        if file is None or file not in self.left:
            # Some plug-ins run tests that were not collected, or run them again. Their failures then fail the run.
            if test["status"] == "failed":
                send(*({"type": "error", "error": error} for error in test["errors"]))
            return
        # A test's last report repeats what its earlier phases have printed.
        printing = [*filter(is_subtest, reports[:-1]), reports[-1]]
        send(*(event for report in printing for event in output_events(file, report)))
        send({"type": "test", "file": file, "test": test})
        self.left[file] -= 1
        if self.left[file] == 0:
            del self.left[file]
            send({"type": "done", "file": file})

    def fail_culprits(self, reason: str) -> bool:
        """Fails the files that have stopped pytest early, and says if there were any. Others get another start."""
        suspects = {*+self.running, *self.crashed} or {self.file_by_test.get(self.last_key[1], "")}
        culprits = [file for file in suspects if file in self.left]
        error = {"name": "TestFileError", "message": f"pytest stopped before this file had ended. {reason}".strip()}
        for file in culprits:
            send({"type": "error", "file": file, "error": error}, {"type": "done", "file": file})
        return bool(culprits or self.crashed)
