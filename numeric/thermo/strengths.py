"""The definitions of the four strengths. Any number type will do, SymPy's included."""

from ..arrays import Number

STRENGTHS = ("alpha_bar", "alpha_theta", "alpha_p", "alpha_e")
# Each quantity of a phase with its printed name, which the phase's mark follows, as in theta_b.
PRINTED_NAMES = {
    "p": "p", "w": "w", "e": "e", "cs2": "cs2", "trace": "theta", "pseudotrace": "theta_bar",
}  # fmt: skip


def pseudotrace(e: Number, p: Number, cs2_b: Number) -> Number:
    """Both phases use the sound speed of the broken one."""
    return e - p / cs2_b


def strengths(Dp: Number, Dw: Number, w_s: Number, cs2_b: Number) -> dict[str, Number]:
    """D is the symmetric phase's value minus the broken one's, at one temperature."""
    De = Dw - Dp
    return {
        "alpha_bar": pseudotrace(De, Dp, cs2_b) / (3 * w_s),
        "alpha_theta": (De - 3 * Dp) / (3 * w_s),
        "alpha_p": -4 * Dp / (3 * w_s),
        "alpha_e": 4 * De / (3 * w_s),
    }


def efficiency(ubarf2: Number, alpha_bar: Number) -> Number:
    """kappa = 4 rho/(3 alpha_bar w_s)."""
    return 4 * ubarf2 / (3 * alpha_bar)
