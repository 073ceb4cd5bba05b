"""Each start measures into its scratch folder. pytest-cov writes the project's reports once, from the whole."""

from __future__ import annotations

import argparse
import importlib.util
import json
import os
import shutil
import sys
from contextlib import closing, suppress
from typing import Any

import pytest

from combwalk_pytest_channel import REAL_ROOT, Event, job, send
from combwalk_pytest_options import NO_WORKERS, override

DATA_FILE = os.path.join(job["scratch"], "coverage")


def configure_coverage(options: argparse.Namespace) -> None:
    is_wanted = {"list": False, "merge": True, "run": job.get("coverage")}[job["task"]]
    if not hasattr(options, "cov_source"):
        if is_wanted:
            raise pytest.UsageError("Code coverage needs pytest-cov. Install it beside pytest.")
        return
    if is_wanted is not None:
        options.cov_source = (options.cov_source or [True]) if is_wanted else []
        options.no_cov = False
    if job["task"] == "merge":
        override(options, NO_WORKERS)
    elif options.cov_source and not options.no_cov:
        send({"type": "measuring"})
        os.environ["COVERAGE_FILE"] = DATA_FILE
        override(options, {"cov_report": {"": None}, "cov_fail_under": 0, "cov_append": False})


def send_coverage() -> None:
    if os.path.exists(DATA_FILE):
        move_paths(DATA_FILE, REAL_ROOT, job["root"])
        send({"type": "coverage", "path": DATA_FILE})


def query(data_file: str, statement: str, *values: object) -> list[Any]:
    """coverage.py documents the tables of its data file. Its own ways to change paths differ between versions."""
    import sqlite3

    with closing(sqlite3.connect(data_file)) as database, database:
        return database.execute(statement, values).fetchall()


def move_paths(data_file: str, old_root: str, new_root: str) -> None:
    """Also drops this plug-in's own files, which a bare `--cov` measures."""
    old, new = os.path.join(old_root, ""), os.path.join(new_root, "")
    query(data_file, "delete from file where path glob '*combwalk_pytest*.py'")
    if old != new:
        query(data_file, "update file set path = ? || substr(path, ?) where instr(path, ?) = 1", new, len(old) + 1, old)


class Merging:
    """Takes the place of pytest's session, so that no test is collected and no session hook runs."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> int:
        from coverage import CoverageException
        from coverage.results import should_fail_under

        plug_in: Any = config.pluginmanager.getplugin("_cov")
        controller = plug_in.cov_controller
        add_parts(controller.cov)
        controller.finish()
        try:
            percent = controller.summary(sys.stdout)
            totals = totals_of(controller.cov)
        except CoverageException as error:
            print(f"No coverage report was written: {error}")
            percent, totals = 0, {}
        least = plug_in.options.cov_fail_under or 0
        precision = getattr(plug_in.options, "cov_precision", controller.cov.get_option("report:precision"))
        is_unmet = job["appliesThresholds"] and should_fail_under(percent, least, precision)
        unmet = [f"Total coverage is {percent:.2f}%, and at least {least:g}% is required."] if is_unmet else []
        send({"type": "merged", "totals": totals, "unmet": unmet, "hasThresholds": least > 0})
        return 0


def add_parts(coverage: Any) -> None:
    """Puts the parts beside the project's data file, where pytest-cov looks for those of its own workers."""
    coverage.set_option("run:disable_warnings", ["no-data-collected", "module-not-imported", "module-not-measured"])
    coverage.stop()
    measured: set[str] = set()
    for at, part in enumerate(job["parts"]):
        move_paths(part["path"], part["root"], REAL_ROOT)
        measured.update(os.path.abspath(path) for (path,) in query(part["path"], "select path from file"))
        copy = os.path.abspath(f"{coverage.get_option('run:data_file')}.combwalk-{at}")
        os.makedirs(os.path.dirname(copy), exist_ok=True)
        shutil.copyfile(part["path"], copy)
    for name in [*(coverage.get_option("run:source") or []), *(coverage.get_option("run:source_pkgs") or [])]:
        pretend_imported(name, measured)
    # This process adds the source files that no test has loaded. The lines that it has run itself do not count.
    own_file = coverage.get_data().data_filename()
    if os.path.exists(own_file):
        move_paths(own_file, REAL_ROOT, REAL_ROOT)
        for table in ("arc", "line_bits"):
            query(own_file, f"delete from {table}")


def pretend_imported(name: str, measured: set[str]) -> None:
    """coverage.py looks for a package's untested files only if the package is imported, as it was in the tests."""
    with suppress(ImportError, ValueError):
        spec = None if name in sys.modules or os.path.isdir(name) else importlib.util.find_spec(name)
        if spec and spec.origin and os.path.realpath(spec.origin) in measured:
            sys.modules[name] = importlib.util.module_from_spec(spec)


def totals_of(coverage: Any) -> Event:
    report = os.path.join(job["scratch"], "totals.json")
    coverage.json_report(outfile=report, ignore_errors=True)
    with open(report, encoding="utf-8") as file:
        counts = json.load(file)["totals"]
    totals = {"lines": {"covered": counts["covered_lines"], "total": counts["num_statements"]}}
    if "num_branches" in counts:
        totals["branches"] = {"covered": counts["covered_branches"], "total": counts["num_branches"]}
    return totals
