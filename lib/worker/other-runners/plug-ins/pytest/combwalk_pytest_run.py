"""Runs a job's files. Under pytest-xdist, each worker collects, and the main process hears the results."""

from __future__ import annotations

import json
import traceback
from pathlib import Path
from typing import Any, Generator

import pytest

from combwalk_pytest_channel import job, job_path, send
from combwalk_pytest_collection import Collection
from combwalk_pytest_coverage import send_coverage
from combwalk_pytest_options import NO_HISTORY, NO_REPORTS, NO_SNAPSHOT_WRITES, NO_STOPS, is_partial, override
from combwalk_pytest_progress import Progress

NEWEST_MAJOR = 9


def is_worker(config: pytest.Config) -> bool:
    return hasattr(config, "workerinput")


def handover_file(worker_input: dict[str, Any]) -> Path:
    """Where a worker leaves what it has collected, since pytest-xdist passes on only the tests' ids."""
    return Path(job["scratch"], f"collected-{worker_input['workerid']}.json")


class Running:
    def __init__(self) -> None:
        self.collection = Collection(set(job["files"]))
        self.progress = Progress()
        self.is_partial = False
        self.stop_reason = ""

    @pytest.hookimpl(hookwrapper=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, None]:
        """This hook is the outermost, so it also hears of errors in pytest's last clean-ups."""
        self.is_partial = is_partial(config)
        override(config.option, NO_REPORTS, NO_STOPS, NO_SNAPSHOT_WRITES, NO_HISTORY)
        if job.get("testName"):
            own = config.option.keyword
            config.option.keyword = f"({own}) and ({job['testName']})" if own else job["testName"]
        config.pluginmanager.register(self.collection)
        if is_worker(config):
            yield
            return
        config.pluginmanager.register(self.progress)
        outcome = yield
        if outcome.excinfo is not None:
            message = "".join(traceback.format_exception(*outcome.excinfo))
            send({"type": "error", "error": {"name": outcome.excinfo[0].__name__, "message": message}})
        elif outcome.get_result() == pytest.ExitCode.NO_TESTS_COLLECTED and self.progress.has_begun:
            outcome.force_result(pytest.ExitCode.OK)
        else:
            self.explain_exit(int(outcome.get_result()))
        send_coverage()
        send({"type": "end"})

    def explain_exit(self, code: int) -> None:
        """Failed tests explain only exit code 1, so any other must not be lost beside them."""
        if not self.progress.fail_culprits(self.stop_reason) and (code > 1 or code and self.stop_reason):
            message = f"pytest exited with code {code}. {self.stop_reason}".strip()
            send({"type": "error", "error": {"message": message}})

    def pytest_sessionstart(self, session: pytest.Session) -> None:
        if is_worker(session.config):
            return
        seed = session.config.getoption("randomly_seed", None)
        if isinstance(seed, int):
            send({"type": "seed", "argument": f"--randomly-seed={seed}"})
        if int(pytest.__version__.split(".")[0]) > NEWEST_MAJOR:
            text = (
                f"The runner is pytest {pytest.__version__}, and combwalk has only been tried with versions up to "
                f"{NEWEST_MAJOR}.x. Compare the counts of tests with those of pytest alone."
            )
            send({"type": "warning", "text": text})

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection_finish(self, session: pytest.Session) -> None:
        if not self.collection.is_complete:
            return
        files = {path: job_path(path) for path in {item.path for item in session.items}}
        collected = {
            "found": sorted(self.collection.found),
            "tests": [(item.nodeid, files[item.path]) for item in session.items],
            "events": self.collection.events,
        }
        if is_worker(session.config):
            handover_file(getattr(session.config, "workerinput")).write_text(json.dumps(collected), encoding="utf-8")
        else:
            self.begin(session.config, collected)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_node_collection_finished(self, node: Any) -> None:
        file = handover_file(node.workerinput)
        if not self.progress.has_begun and file.exists():
            copies = node.workerinput["workercount"] if node.config.getoption("dist") == "each" else 1
            self.begin(node.config, json.loads(file.read_text(encoding="utf-8")), copies)

    def begin(self, config: pytest.Config, collected: dict[str, Any], copies: int = 1) -> None:
        if not set(job["files"]).issuperset(collected["found"]):
            # syrupy would take the snapshots of the files that are left out for unused ones, and fail.
            override(config.option, {"warn_unused_snapshots": True})
        send({"type": "listed", "files": collected["found"], "isPartial": self.is_partial})
        self.progress.begin(collected["tests"], collected["events"], copies)

    def pytest_keyboard_interrupt(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self.stop_reason = excinfo.exconly()

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self.stop_reason = excinfo.exconly()
