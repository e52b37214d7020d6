"""The definitions of the four strengths. Any number type will do, SymPy's included."""

from typing import Any


def pseudotrace(e: Any, p: Any, cs2_b: Any) -> Any:
    """Both phases use the sound speed of the broken one."""
    return e - p / cs2_b


def strengths(Dp: Any, Dw: Any, w_s: Any, cs2_b: Any) -> dict[str, Any]:
    """D is the symmetric phase's value minus the broken one's, at one temperature."""
    De = Dw - Dp
    return {
        "alpha_bar": pseudotrace(De, Dp, cs2_b) / (3 * w_s),
        "alpha_theta": (De - 3 * Dp) / (3 * w_s),
        "alpha_p": -4 * Dp / (3 * w_s),
        "alpha_e": 4 * De / (3 * w_s),
    }
