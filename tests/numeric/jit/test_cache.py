"""The cache of compiled code, with real processes and real files."""

import os
from pathlib import Path

import pytest
from support import python

ENTRY = """
import elsewhere.scale
from elsewhere import scale

def entry(x):
    return scale.scaled(x) + scale.OFFSET
"""
SCALE = """
from pseudotrace.numeric.jit import kernel
from .constants import FACTOR
OFFSET = {offset}

@kernel
def scaled(x):
    return FACTOR * x {term}
"""
RUN = """
from entry import entry
from pseudotrace.numeric import jit
{before}
function = jit.compiled(entry, "f8(f8)")
print(function(1.0), "loaded" if function.stats.cache_hits else "compiled")
"""
# The index of the cache still fits, and the code does not.
NEARLY_FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
"""


def install(factor=2, offset=0, term=""):
    Path("elsewhere").mkdir(exist_ok=True)
    Path("elsewhere/constants.py").write_text(f"FACTOR = {factor}")
    Path("elsewhere/scale.py").write_text(SCALE.format(offset=offset, term=term))


def run(before=""):
    settings = {"NUMBA_CACHE_DIR": os.path.abspath("cache"), "PYTHONDONTWRITEBYTECODE": "1"}
    return python(RUN.format(before=before), env={**os.environ, **settings})


@pytest.fixture(autouse=True)
def first_run(in_empty_folder):
    Path("entry.py").write_text(ENTRY)
    install()
    assert run() == "2.0 compiled"


def test_a_change_anywhere_is_noticed_and_leaves_no_old_files():
    assert run() == "2.0 loaded"
    for change, value in (({"factor": 3}, 3), ({"offset": 5}, 7), ({"term": "+ 9"}, 11)):
        install(**change)
        assert run() == f"{value}.0 compiled"
    assert len([*Path("cache").rglob("*.nbc")]) == 1


def test_a_damaged_cache_is_rebuilt():
    def flipped(content):
        return content[:900] + bytes([content[900] ^ 1]) + content[901:]

    for suffix, damage in (("nbi", lambda content: b""), ("nbc", flipped)):
        [path] = Path("cache").rglob(f"*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == "2.0 compiled"
    assert run() == "2.0 loaded"


def test_an_upgrade_on_a_full_disk_never_runs_the_old_code():
    pytest.importorskip("resource")
    install(factor=3)
    assert [run(NEARLY_FULL_DISK), run(), run()] == ["3.0 compiled", "3.0 compiled", "3.0 loaded"]
