"""The plug-in that pytest is started with. It registers the hooks that its job needs. PYTEST_DONT_REWRITE"""

from __future__ import annotations

from typing import Any, Generator

import pytest

from combwalk_pytest_channel import job
from combwalk_pytest_collection import Listing
from combwalk_pytest_coverage import Merging, configure_coverage
from combwalk_pytest_run import Running

OLDEST_MAJOR = 7
TASKS = {"list": Listing, "run": Running, "merge": Merging}


@pytest.hookimpl(hookwrapper=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> Generator[None, Any, None]:
    """pytest-cov starts to measure in this same hook, so its options are changed first."""
    if int(pytest.__version__.split(".")[0]) < OLDEST_MAJOR:
        raise pytest.UsageError(
            f"The runner is pytest {pytest.__version__}, and combwalk needs {OLDEST_MAJOR} or later."
        )
    configure_coverage(early_config.known_args_namespace)
    early_config.pluginmanager.register(TASKS[job["task"]](), "combwalk-task")
    yield
