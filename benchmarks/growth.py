"""How time and memory grow with the size of a scan and of a formula. Needs Linux or macOS."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import duration, show


def cost(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "pseudotrace", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: pseudotrace {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def scan(folder: Path, points: int) -> tuple[float, float]:
    grid = ("--vary", f"T_n=0.7:0.95:{points // 100}", "--vary", "v_wall=0.3:0.95:100")
    return cost("scan", "two_step", *grid, "-o", str(folder / f"{points}.csv"))


def long_formula(folder: Path, size: int) -> tuple[float, float]:
    """The SM-like potential plus `size` characters of small terms, as a generated one has."""
    terms, length = ["-36*T^4 + phi^4 - 0.6*phi^3*T + phi^2*(0.09 + 0.3*(T^2 - 1))"], 0
    while length < size:
        n = len(terms)
        terms.append(f"g^{n % 5 + 1}*phi^{2 + 2 * (n % 2)}*log({n} + T^2)/({n}*pi^2*10^6)")
        length += len(terms[-1]) + 3
    path = folder / f"{size}.toml"
    path.write_text(f"fields = ['phi']\nfree_energy = '{' + '.join(terms)}'\nparameters.g = 0.5")
    return cost("solve", str(path), "--Tn", "0.9", "--vw", "0.9")


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        scan(Path(name), 1000)  # Fills the compiler's cache.
        for job, label, size in (
            (scan, "scan, points", 10**5),
            (long_formula, "solve, characters", 20_000),
        ):
            small, large = (job(Path(name), n) for n in (size, 10 * size))
            for n, (seconds, memory) in ((size, small), (10 * size, large)):
                ratio = f"{seconds / small[0]:.1f}"
                rows.append((f"{label}: {n:,}", duration(seconds), ratio, f"{memory:.0f} MB"))
    show("Growth", ("job", "time", "time / the smaller", "peak memory"), rows)
