import gc
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

# What a test prints must not depend on its speed, or on what was compiled before it.
os.environ["TEMPAVG_QUIET"] = "1"


def pytest_collection_finish():
    # The libraries and the tests themselves are not worth searching for garbage again and again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TEMPAVG_TEST_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("TEMPAVG_TEST_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture
def tempavg():
    """Run the command line in this process. The result has exit_code, stdout and stderr."""
    from tempavg_analysis._commands.main import main

    return lambda *words: CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)
