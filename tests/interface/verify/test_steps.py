from pathlib import Path

import pytest
from support import cli, cli_json, compiled_log, needs_tex

import pseudotrace as pt

STEPS = r"""
title: The trace anomaly & 100% of \input{x}
# Any equation of state, with $5 of \def
given: e == T*diff(p, T) - p
let w = e + p
w == T*diff(p, T)
\frac{e - 3p}{T^4} =
    T \frac{d(p/T^4)}{dT}
w == e at p == 0
w == e
\int_0^1 x\,dx = \lim_{y\to0} \frac{1 - \cos y}{y^2}
sqrt(1 + y) == 1 + O(y)
"""


def saved(text, encoding="utf-8"):
    Path("steps.txt").write_text(text, encoding)
    return "steps.txt"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_each_claim_gets_its_verdict(encoding):
    found = cli_json("verify", "--file", saved(STEPS, encoding), status=1)
    expected = ["proved", "proved", "proved", "refuted", "proved", "proved"]
    assert [step["verdict"] for step in found["steps"]] == expected
    assert found["verdict"] == "refuted"


@needs_tex
def test_the_steps_are_typeset_with_their_verdicts():
    cli("verify", "--file", saved(STEPS), "-o", "steps.tex", status=1)
    document = Path("steps.tex").read_text("utf-8")
    assert (document.count("(Proved."), document.count("(Refuted.")) == (5, 1)
    assert r"\input" not in document
    assert "Overfull" not in compiled_log(Path("steps.tex"))


def test_a_later_step_uses_an_earlier_one():
    first, second = "exp(x) > x", "y == exp(x) - x"
    later = f"given: {second}\n{first}\ny*(1 + z^2) > 0"
    assert pt.verify("y*(1 + z^2) > 0", given=second, timeout=6).verdict != "proved"
    assert pt.verify_file(saved(later))


def test_a_model_is_found_beside_the_file_or_by_name():
    assert pt.verify_file(saved("model: nu\ncs2_b == 1/(nu - 1)"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x == x\n\nx + == 1", "line 3"),
        ("givn: x == 1\nx == 1", "Did you mean given"),
        ("# x", "claims"),
    ],
)
def test_a_faulty_file_names_the_line(text, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.verify_file(saved(text))


def test_a_claim_may_start_with_a_minus_sign():
    assert cli("verify", "-phi^2 >= 1", status=1).stdout.startswith("refuted")
    assert cli_json("verify", "-h <= 0", "--assume", "-h < -1")["verdict"] == "proved"
    assert "states nothing" in cli("verify", "-phi^2", status=2).stderr


def test_a_guessed_encoding_is_named():
    Path("steps.txt").write_text("title: Théorème\n1 + 1 == 2", "cp1252")
    with pytest.warns(pt.PseudotraceWarning, match="Windows-1252"):
        assert pt.verify_file("steps.txt").title == "Théorème"
