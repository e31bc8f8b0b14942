import os
import signal
from functools import partial
from pathlib import Path

import pytest
from hypothesis import settings

from support.browser import chromium, watched_page

# There is a worker for each core already, and they inherit this.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# A job in the background ignores Ctrl-C, which some tests press.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def real_data():
    """The folder of public data sets, which may not be copied into the project."""
    folder = os.environ.get("QUEUEPLAN_DATA")
    if not folder:
        pytest.skip("QUEUEPLAN_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="module")
def watched():
    """A function that opens a `watched_page` on an address, in one browser for the module.

    Playwright keeps an event loop running, which must be gone before the tests that use Dask.
    """
    with chromium() as browser:
        yield partial(watched_page, browser)
