import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # test processes already fill the cores
os.environ["MPLBACKEND"] = "agg"

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    from tests.demo import run_demo

    return run_demo(tmp_path_factory.mktemp("demo"))
