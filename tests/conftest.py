from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# No deadline, because the first example compiles the kernels.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).parents[2] / "shared"


@pytest.fixture(scope="session")
def data():
    if not (SHARED / "data").is_dir():
        pytest.skip("the public graphs are not in ../shared/data")
    return SHARED / "data"
