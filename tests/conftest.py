import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ["MPLBACKEND"] = "Agg"
# The tests run in two processes, which leaves no core for NumPy's idle threads.
os.environ.setdefault("OMP_NUM_THREADS", "1")
# SymPy and Numba make many objects that live long, and are otherwise searched again and again.
gc.set_threshold(50_000, 20, 50)
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
