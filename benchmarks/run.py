"""All benchmarks, or those named: python benchmarks/run.py [solver] [startup] ...

Needs the peers: pip install ".[benchmarks]"
"""

import importlib
import logging
import os
import platform
import sys
from importlib.metadata import version

SECTIONS = ("solver", "startup", "growth", "one_loop", "nucleation", "real_models", "signal_chain")


def main() -> None:
    wanted = sys.argv[1:] or SECTIONS
    if not set(wanted) <= set(SECTIONS):
        sys.exit(f"Name any of {', '.join(SECTIONS)}, or nothing to run them all.")
    packages = ", ".join(f"{name} {version(name)}" for name in ("pseudotrace", "numba", "numpy"))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(packages)
    logging.disable()  # The peers log at import, and on many points.
    for name in wanted:
        importlib.import_module(name).main()


if __name__ == "__main__":
    main()
