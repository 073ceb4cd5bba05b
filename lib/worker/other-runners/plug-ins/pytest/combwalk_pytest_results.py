"""Turns pytest's reports into the tests and errors of `runner-protocol.ts`."""

from __future__ import annotations

import re

import pytest

from combwalk_pytest_channel import Event

FRAME = re.compile(r"^(?!E  |[>\s])(.+?):(\d+):(?: in \S+| \w*)?$", re.MULTILINE)
NATIVE_FRAME = re.compile(r'^(?:E)?\s+File "(.+)", line (\d+)', re.MULTILINE)
NOT_THE_PROJECTS = re.compile(r"(site|dist)-packages|importlib|^<")
RAISED = re.compile(r"^E {3}(.*)", re.MULTILINE)


def is_subtest(report: pytest.TestReport) -> bool:
    return hasattr(report, "context")


def is_retried(report: pytest.TestReport) -> bool:
    """pytest-rerunfailures gives this outcome to a failure after which it tries again."""
    return str(report.outcome) == "rerun"


def has_failed(report: pytest.TestReport) -> bool:
    return report.failed and not hasattr(report, "wasxfail")


def result_of(node_id: str, tries: list[list[pytest.TestReport]]) -> Event:
    """One test, from the reports of its setup, call, subtests and teardown in each try."""
    reports = [report for each in tries for report in each]
    failures = [report for report in tries[-1] if has_failed(report)]
    skips = [report for report in tries[-1] if report.skipped and not is_subtest(report)]
    if failures:
        status = "failed"
        # pytest fails the parent of a failed subtest with a text that only counts them.
        if any(map(is_subtest, failures)):
            failures = [report for report in failures if not re.match(r"contains \d+ failed", str(report.longrepr))]
    elif skips:
        status = "xfailed" if hasattr(skips[0], "wasxfail") else "skipped"
    else:
        failures = [report for report in reports if is_retried(report)]
        # pytest itself has failed an unexpected pass if the mark is strict, so only one that it allows comes here.
        is_unexpected = any(hasattr(report, "wasxfail") and not is_subtest(report) for report in tries[-1])
        status = "flaky" if failures else "xpassed" if is_unexpected else "passed"
    seconds = sum(report.duration for report in reports if not is_subtest(report))
    return {"path": path_of(node_id), "status": status, "ms": seconds * 1000, "errors": list(map(error_of, failures))}


def path_of(node_id: str) -> list[str]:
    """A test's classes and its name. Its parameters may hold `::` too."""
    names, bracket, parameters = (node_id.partition("::")[2] or node_id).partition("[")
    *classes, name = names.split("::")
    return [*classes, name + bracket + parameters]


def error_of(report: pytest.TestReport) -> Event:
    crash = getattr(report.longrepr, "reprcrash", None)
    text = str(report.longrepr)
    # The text about a missing fixture goes on to list all the others.
    message = crash.message if crash else "\n".join(RAISED.findall(text)).strip() or text
    if report.when in ("setup", "teardown"):
        message = f'failed on {report.when} with "{message}"'
    elif message.startswith("assert "):
        message = f"AssertionError: {message}"
    if is_subtest(report):
        message += f"\nIn {report.head_line}"
    # With `--tb=no` or `--tb=line`, the text has no frames.
    return {"message": message, "stack": stack_of(text) or (stack_of(f"{crash.path}:{crash.lineno}:") if crash else "")}


def collection_error_of(report: pytest.CollectReport) -> Event:
    text = str(report.longrepr)
    return {"message": "\n".join(RAISED.findall(text)) or text, "stack": stack_of(text)}


def stack_of(text: str) -> str:
    """The frames of a traceback as combwalk reads them, with the innermost first."""
    frames = reversed(FRAME.findall(text) + NATIVE_FRAME.findall(text))
    return "\n".join(f"at {path}:{line}:1" for path, line in frames if not NOT_THE_PROJECTS.search(path))


def output_events(file: str, report: pytest.TestReport | pytest.CollectReport) -> list[Event]:
    texts = [text.rstrip("\n") for title, text in report.sections if title.startswith("Captured")]
    return [{"type": "output", "file": file, "text": f"{text}\n"} for text in texts]
