"""The argument of arXiv:2004.06995, as steps that are each proved by the machine and printable."""

from importlib import import_module

from ..symbolic.printing.sheet import whole_document as _whole_document
from ._steps import Derivation, Step

__all__ = ["Derivation", "Step", "latex", "topics"]

_TOPICS = (
    "hydro.matching", "hydro.fluid", "hydro.energy", "models.bag", "hydro.pseudotrace",
    "thermo.inequalities", "models.nu_model", "models.template", "models.sm_like",
    "models.two_step", "thermo.implicit_minimum", "hydro.correction", "models.slips",
    "nucleation.nucleation",
)  # fmt: skip
_INTRODUCTION = (
    "Each step marked as proved was checked exactly from the steps and conditions before it, for "
    "all values at which its expressions are defined, with speeds between 0 and 1 and positive "
    "temperatures, enthalpies and couplings. Unmarked equations are premises or "
    "definitions. A plus sign labels the fluid just ahead of the wall and a minus sign that just "
    "behind it; $s$ and $b$ label the symmetric and the broken phase.\n\n"
)


def topics() -> dict[str, Derivation]:
    """Every topic by name, in the order of the argument. A step is checked when first asked."""
    return {path.split(".")[1]: import_module(f".{path}", __name__).topic for path in _TOPICS}


def latex(document: bool = False) -> str:
    """All topics, to paste into a paper or as a whole `document`."""
    body = _INTRODUCTION + "\n".join(topic.latex() for topic in topics().values())
    return (
        _whole_document("The energy budget of a first-order transition", body) if document else body
    )
