import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def thermocouples():
    """The NIST ITS-90 table: a column of °C, then a column of mV for each type."""
    path = Path(os.environ.get("BLINDPOLY_DATA", "missing")) / "thermocouples.csv"
    if not path.exists():
        pytest.skip("set BLINDPOLY_DATA to a folder that holds thermocouples.csv")
    return np.loadtxt(path, delimiter=",", skiprows=1)
