"""The energy budget of cosmological first-order phase transitions, from a formula.

The public names are listed in `__init__.pyi`. Each is imported when it is first used, so that the
command line starts quickly.
"""

import lazy_loader as _lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("compat", "derivations", "plots")]
