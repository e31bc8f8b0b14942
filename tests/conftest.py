import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def real_data():
    """The folder of public data sets, which may not be copied into the project."""
    folder = os.environ.get("QUEUEPLAN_DATA")
    if not folder:
        pytest.skip("QUEUEPLAN_DATA is not set")
    return Path(folder).resolve()
