"""Formulas as papers and DRalgo print them."""

import warnings

import pytest
import sympy as sp
from support import toml

import pseudotrace as pt

PRINTED = toml("printed.toml")
MASSES = [r"m_W^2(\phi)", r"m_Z^2(\phi)", "phi", "Q"]
READ = [
    (r"a\phi^2 - \\ & - b \times \\ \times T \qquad (2.1)", [], "a*phi^2 - b*T"),
    (r"\sum_{n=2}^{3} c_{2n} a_{n-1} \phi^{\rm 2}", [], "(c_4*a_1*phi^2 + c_6*a_2*phi^2)"),
    (r"\sum_{f=t,b} \Pi^f J_f(m_f)", [], "CapitalPi_t*Jf(m_t) + CapitalPi_b*Jf(m_b)"),
    (r"\cos^2\beta\, v^2 e^{3/2} + K_2^2(x)", [], "cos(beta)^2*v^2*exp(3/2) + besselk(2, x)^2"),
    (r"(m_W^T)^3 - m_W^3", ["m_W^T", "m_W"], "m_W_T^3 - m_W^3"),
    (r"\sum_{j=W,Z} m_j^{T}", ["m_W^T", "m_Z^T"], "m_W_T + m_Z_T"),
    (r"c^{n} + x^{n}", ["c^n", "c", "x_n", "x", "n"], "c_n + x^n"),
    (r"\frac {T}{1 2 \pi} + 0 . 2 5 x", [], "T/(12*pi) + x/4"),
    (r"U_{1;\mathrm{th}} = a_{0;b} \mathrm{artanh}(x)", [], "a_0_b*atanh(x)"),
    (r"c_{\beta-\alpha}", [], "c_betaminusalpha"),
    (
        r"V(\phi,T) &= a \phi^2 \nonumber\\[2mm] &\quad + b T^4 \,. \label{eq:V}",
        [],
        "a*phi^2 + b*T^4",
    ),
    (r"\begin{split} V_{\rm eff}^{(1)} \simeq a \\ - b \text{,} \end{split}", [], "a - b"),
    (r"\frac{\mathcal{U}(\Phi;T)}{T^4} = a - \Phi^2", [], "T^4*(a - Phi^2)"),
    (
        r"c_-T^2 + gg'h + Te^{-m/T}",
        ["c_-", "g", "g'", "h", "m"],
        "c_minus*T^2 + g*g_prime*h + T*exp(-m/T)",
    ),
    ("λφ⁴ − ETφ³", ["λ", "φ", "E"], "lambda*phi^4 - E*T*phi^3"),
    (r"\frac {\lambda_ {h s}}{1 6} h ^ {2} g ^ {\prime 2}", [], "lambda_hs*h^2*g_prime^2/16"),
    (
        r"m_W^4(\phi)\left[\ln\frac{m_W^2(\phi)}{Q^2} - 1\right]",
        MASSES,
        "m_W_sq^2*(log(m_W_sq/Q^2) - 1)",
    ),
    (
        r"m_W^4\left(\ln\frac{m_W^2}{Q^2} - 1\right) + m_Z^3",
        MASSES,
        "m_W_sq^2*(log(m_W_sq/Q^2) - 1) + m_Z_sq^(3/2)",
    ),
    (r"m_W^2(\phi)/m_W^2", [*MASSES, "m_W"], "m_W_sq/m_W^2"),
    (r"\Delta V T + \delta m^2", [r"\Delta V", r"\delta m^2"], "Delta_V*T + delta_m_sq"),
    (r"\sum_{i \in \{W^\pm, \pi\}} n_i m_{0i} + 1", [], "n_Wpm*m_0Wpm + n_pi*m_0pi + 1"),
    (
        r"\sum_{i=1}^2\sum_{j=1}^2 \lambda_{ij} h_j",
        [],
        "(lambda_11*h_1 + lambda_12*h_2) + (lambda_21*h_1 + lambda_22*h_2)",
    ),
    (
        r"\sum_{i=W,Z} n_im_i T_{min}",
        ["n_W", "n_Z", "m_W", "m_Z", "T_min"],
        "T_min*n_W*m_W + T_min*n_Z*m_Z",
    ),
    (
        r"\ln x^2 + \sin 2\beta - \ln 4\pi + \cos^2\beta \sin\beta",
        [],
        "log(x^2) + sin(2*beta) - log(4*pi) + cos(beta)^2*sin(beta)",
    ),
    (r"\theta(a - b) \Gamma(x)", ["a", "b"], "step(a - b)*Gamma(x)"),
    (r"\theta(a - b) + \Gamma(a + b)", ["theta", "Gamma"], "theta*(a - b) + Gamma*(a + b)"),
    (r"\varphi^2 - \phi^2", [r"\phi", r"\varphi"], "varphi^2 - phi^2"),
    (r"\mathcal{M}^2 + \mh \langle\sigma\rangle", ["M", r"\mh"], "M^2 + mh*sigma"),
    (r"E^(-\[Mu]/T) + Total[{a, b}^2] + Coth[x]", [], "exp(-mu/T) + a^2 + b^2 + cosh(x)/sinh(x)"),
    ("g^4 + g + x /. {g^2 -> a T} /. {{x -> g1}}", [], "a^2*T^2 + sqrt(a*T) + g1"),
    ("x^2 y /. {x -> x/T, y -> x} /. T -> 2", [], "x^3/4"),
    ("sum(eigenvalues(diag(a, b))^2) + sum([1, 2]*{x, y})", [], "a^2 + b^2 + x + 2*y"),
    ('return self.a*square(p["m"]) + cube(x[0]);', [], "a*m^2 + x_0^3"),
]


@pytest.mark.parametrize(
    ("text", "names", "means"),
    [*((case["text"], case["names"], case["means"]) for case in PRINTED["read"]), *READ],
)
def test_read_as_meant(text, names, means):
    assert pt.parse(text, names=names) == pt.parse(means)


@pytest.mark.parametrize("case", PRINTED["misread"], ids=lambda case: case["text"])
def test_never_misread_in_silence(case):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = pt.parse(case["text"])
        except pt.InputError:
            return
    assert caught or found != pt.parse(case["wrong"])


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        (r"ET\phi^3", [], r"one name.*E\*T"),
        (r"g^2(2\pi T)", ["g"], "product.*argument"),
        (r"\lambda(\phi^2 - v^2)", [r"\lambda(T)"], "product.*argument"),
        (r"x^{(2)}", ["x"], "power.*x_2"),
        (r"\lambda m^T", ["lambda", "m"], "power.*m_T"),
        (r"\mathcal{M} - M", ["M"], "one symbol"),
        (r"a - {\color{red} b + c}", [], "print nothing"),
        (r"\ln{m^2}/\mu^2", [], "outside the function"),
        (r"\[Phi] + \[CurlyPhi]", [], "one symbol"),
        (r"\Delta V", [], "product.*Delta_V"),
        (r"\ln(T/\mu)^2", [], "power of the logarithm"),
        (r"{a + b}^2 \phi", [], "print nothing"),
        (r"\sum_i n_i m_i", ["n_W", "m_W", "n_t", "m_t", "m_h"], "over W,t,"),
        (r"2E-1 + \phi", ["E"], "one number"),
    ],
)
def test_a_doubt_is_a_warning_with_both_readings(text, names, message):
    with pytest.warns(pt.PseudotraceWarning, match=message):
        pt.parse(text, names=names)


@pytest.mark.parametrize(
    ("text", "names", "cause"),
    [
        (r"\lambda(T)\phi^4", ["lambda"], "a constant here"),
        (r"abc\phi", ["a", "b", "c", "ab"], r"a\*b\*c or ab\*c"),
        (r"\sum_i n_i m_i^4", [], "which species"),
        (r"\sum_{i=\rm bosons} n_i", [], "each species"),
        (r"\sum_{i=W,Z} n_i + m_i", [], "sum that has ended"),
        (r"\sum_{n=1}^{N} T^n", [], "whole numbers"),
        (r"\sum_{n=1}^{5000} T^n", [], "1000 terms"),
        (r"\int_0^1 x\,dx", [], "integral"),
        (r"\mathrm{Tr}\,M", [], "eigenvalues"),
        (r"\operatorname{Ai}(x + 1)", [], "not a known function"),
        (r"\[Lambda] Foo[x + 1]", [], "not a known function"),
        (r"a + \mathrm{h.c.}", [], "conjugate"),
        ("Rational[1, 2]", [], "not a known function"),
        ("a % b", [], "comment"),
        (r"a + \dots", [], "dots"),
        (r"\mymacro T", [], "macro"),
        (r"{{a + b}} \\ {{+ \phi}}", [], "further term"),
        (r"\frac{1,5}{2}", [], "decimals"),
        ("dp/dT", [], "differentiated"),
        ("2*V = a", [], "left side"),
        ("V = a = b", [], "second equation"),
        ("T*(a /. a -> 1)", [], "whole formula"),
        ("a /. PrintCouplings[]", [], "not a rule"),
        ("{1, 2} + {1, 2, 3}", [], "list of 2 and a list of 3"),
        ("{{1, 2}, {3}}", [], "rows"),
        ("sum(x)", [], "needs a list"),
        ("sum(eigenvalues({{1, a}, {b, 1}}))", [], "symmetric"),
        ("sum(eigenvalues({a, b}))", [], "square matrix"),
        ("sum({1, 2}*eigenvalues({{1, a}, {a, 2}}))", [], "no order"),
        ("sum(eigenvalues({{1, a}, {a, 2}})*eigenvalues({{1, b}, {b, 2}}))", [], "two matrices"),
        ("sum(eigenvalues(diag(" + "1, " * 20 + "1)))", [], "up to 20"),
    ],
)
def test_a_refusal_names_the_cause(text, names, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.parse(text, names=names)


def test_a_declared_macro_takes_its_argument_in_braces():
    model = pt.Model.from_free_energy(
        r"\half{\phi + 2}^2 - T^4", ["phi"], definitions={r"\half(x)": "x/2"}
    )
    assert pt.verify("F == (phi + 2)^2/4 - T^4", model=model).verdict == "proved"


def test_lists_and_matrices_in_every_spelling():
    matrix = sp.ImmutableMatrix(2, 2, sp.symbols("a b b c"))
    for text in (
        "{{a, b}, {b, c}}",
        "[[a, b], [b, c]]",
        r"\begin{pmatrix} a & b \\ b & c \\ \end{pmatrix}",
        r"\left(\begin{array}{cc} a & b \\ b & c \end{array}\right)",
        "D[a x^2/2 + b x y + c y^2/2, {{x, y}, 2}]",
    ):
        assert pt.parse(text) == matrix
    assert pt.parse("2*{a, 1}") == sp.Tuple(2 * sp.Symbol("a"), 2)
