"""The energy budget of cosmological first-order phase transitions, from a formula.

Each name is imported when it is first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from ._bubble import Bubble as Bubble
    from ._compare import Comparison as Comparison
    from ._latex import latex as latex
    from ._model import Model as Model
    from ._model_file import bundled_models as bundled_models
    from ._model_file import load as load
    from ._phase_ranges import PhaseRange as PhaseRange
    from ._phase_ranges import Phases as Phases
    from ._precise import PreciseBubble as PreciseBubble
    from ._precise import precise_kappa as precise_kappa
    from ._scan import scan as scan
    from ._scan_table import ScanTable as ScanTable
    from ._scan_table import read_scan as read_scan
    from ._spectrum import Spectrum as Spectrum
    from ._spectrum import spectrum as spectrum
    from ._template import kappa as kappa
    from ._template import template_bubble as template_bubble
    from ._verify import verify as verify
    from .numeric.errors import InputError as InputError
    from .numeric.errors import NoSolution as NoSolution
    from .numeric.errors import PseudotraceWarning as PseudotraceWarning
    from .numeric.profile import Profile as Profile
    from .numeric.speed_ranges import WallSpeedRange as WallSpeedRange
    from .symbolic.claims import Verdict as Verdict
    from .symbolic.functions import Jb as Jb
    from .symbolic.functions import Jf as Jf
    from .symbolic.parser import parse as parse
    from .symbolic.thermodynamics import Thermodynamics as Thermodynamics

_HOMES = {
    "_bubble": "Bubble",
    "_compare": "Comparison",
    "_latex": "latex",
    "_model": "Model",
    "_model_file": "bundled_models load",
    "_phase_ranges": "PhaseRange Phases",
    "_precise": "PreciseBubble precise_kappa",
    "_scan": "scan",
    "_scan_table": "ScanTable read_scan",
    "_spectrum": "Spectrum spectrum",
    "_template": "kappa template_bubble",
    "_verify": "verify",
    "numeric.errors": "InputError NoSolution PseudotraceWarning",
    "numeric.profile": "Profile",
    "numeric.speed_ranges": "WallSpeedRange",
    "symbolic.claims": "Verdict",
    "symbolic.functions": "Jb Jf",
    "symbolic.parser": "parse",
    "symbolic.thermodynamics": "Thermodynamics",
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names.split()}
_SUBMODULES = ("compat", "derivations", "plots")
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f".{name}", __name__)
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(f".{_MODULE_OF[name]}", __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, *_SUBMODULES, "__version__"]
