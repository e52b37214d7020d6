"""How time and memory grow with the size of a scan and of a formula. Needs Linux or macOS."""

import sys
import tempfile
import time
from pathlib import Path

from timing import duration, python, show

# A child's peak memory starts at its parent's, so a small process stands in between.
_MEASURED = (
    "import resource, subprocess, sys; "
    "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def cost(*arguments: str) -> tuple[float, float]:
    """The seconds and the peak megabytes of one command."""
    start = time.perf_counter()
    peak = int(python("-c", _MEASURED, sys.executable, "-m", "pseudotrace", *arguments))
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def scan(folder: Path, points: int) -> tuple[float, float]:
    grid = ("--vary", f"T_n=0.7:0.95:{points // 100}", "--vary", "v_wall=0.3:0.95:100")
    return cost("scan", "two_step", *grid, "-o", str(folder / f"{points}.csv"))


def predictions(folder: Path, points: int) -> tuple[float, float]:
    model = str(Path(__file__).with_name("models") / "higgs_sextic.toml")
    options = ("--predict", "--unit", "GeV", "--vw", "0.95", "--vary", f"mu2=0:600:{points}")
    # On one core there is one process, whose peak memory is then the whole.
    return cost("scan", model, *options, "--jobs", "1", "-o", str(folder / f"snr_{points}.csv"))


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
        # These fill the compiler's cache.
        scan(Path(name), 1000)
        predictions(Path(name), 100)
        for job, label, size in (
            (scan, "scan, points", 10**5),
            (predictions, "scan --predict, points", 2000),
            (long_formula, "solve, characters", 20_000),
        ):
            small, large = (job(Path(name), n) for n in (size, 10 * size))
            for n, (seconds, memory) in ((size, small), (10 * size, large)):
                ratio = f"{seconds / small[0]:.1f}"
                rows.append((f"{label}: {n:,}", duration(seconds), ratio, f"{memory:.0f} MB"))
    show("Growth", ("job", "time", "time / the smaller", "peak memory"), rows)
