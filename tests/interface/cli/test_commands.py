from pathlib import Path

import pytest
from support import SM_KAPPA, cli, cli_json, close, python

import pseudotrace as pt


def test_the_main_job():
    assert "K = 0.00143419" in cli("solve", "sm_like").stdout
    assert cli_json("solve", "sm_like") == pt.load("sm_like").solve().to_dict()


def test_options_take_formulas():
    found = cli_json("solve", "sm_like", "--Tn", "4/5", "--vw", "0.6", "--set", "λ=6/2")
    assert (found["mode"], found["kappa"]) == ("hybrid", close(0.21806005749, 1e-9))
    digits = cli_json("kappa", "--alpha", "0.3", "--vw", "0.85", "--cs2-b", "1/4", "--digits", "20")
    assert digits["kappa"] == "0.24578553356327072425"


def test_compare_in_floats_and_in_digits():
    floats, digits = (
        cli_json("compare", "two_step"),
        cli_json("compare", "two_step", "--digits", "12"),
    )
    assert floats["M4"] / floats["M1"] == pytest.approx(1.1739, abs=5e-5)
    assert [float(digits[f"M{n}"]) for n in range(1, 7)] == close(
        [floats[f"M{n}"] for n in range(1, 7)], 1e-9
    )


def test_a_bundled_model_is_a_starting_point():
    assert "two_step" in cli_json("models")["models"]
    cli("models", "sm_like", "-o", "mine.toml")
    assert cli_json("solve", "mine.toml")["kappa"] == close(SM_KAPPA, 1e-9)
    assert "exists" in cli("models", "bag", "-o", "mine.toml", status=2).stderr
    assert "the model itself" in cli("derive", "mine.toml", "-o", "mine.toml", status=2).stderr


def test_derive_phases_walls_and_verify():
    assert "cs2_b = 1/(nu - 1)" in cli("derive", "nu").stdout
    assert r"\frac{1}{\nu - 1}" in cli("derive", "nu", "--latex").stdout
    assert cli_json("phases", "sm_like")["T_c"] == close(1, 1e-12)
    assert [part["mode"] for part in cli_json("walls", "bag")["ranges"]] == [
        "deflagration",
        "hybrid",
        "detonation",
    ]
    assert cli_json("verify", "-x < 0", "--assume", "x > 0")["verdict"] == "proved"
    assert (
        cli_json("verify", "cs2_b == 1/3", "--model", "nu", status=1)["counterexample"]["nu"]
        == "9/2"
    )
    assert cli_json("verify")["verdict"] == "proved"


@pytest.mark.parametrize(
    ("arguments", "status", "word", "cause"),
    [
        ("solve sm_like --Tn 0.97 --vw 0.65", 1, "broken_phase_too_hot", "broken phase ends"),
        ("kappa --alpha 0.3 --vw lte --psi 0.9", 1, "runaway", "runs away"),
        ("solve sm_like --Tn 1.02", 2, "above_critical", "T_c = 1"),
        *(
            (arguments, 2, "bad_input", cause)
            for arguments, cause in {
                "solve nowhere.toml": "nowhere.toml",
                "solve sm_like --vw 2": "v_wall",
                "solve sm_like --set E": "NAME=VALUE",
                "solve sm_like --rtol 0": "rtol",
                "solve sm_like --digits 0": "digits",
                "solve sm_like --plot a.doc": ".pdf",
                "solve sm_like --plot no/a.png": "no/a.png",
                "kappa --alpha x --vw 0.9": "alpha",
                "verify x+": "x+",
                "scan bag -o a.csv": "--vary",
                "scan bag --vary T_n=1:2 -o a.csv": "COUNT",
                "scan bag --vary T_n=0.5:1:3 --Tn 1 -o a.csv": "set by an option",
                "scan bag --vary x=0:1:3 -o a.csv": "T_n",
                "scan bag --vary T_n=0.5:1:3 -o no/a.csv": "No such file",
            }.items()
        ),
    ],
)
def test_failures_have_a_status_and_a_message(arguments, status, word, cause):
    assert cli_json(*arguments.split(), status=status)["status"] == word
    result = cli(*arguments.split(), status=status)
    assert result.stdout == ""
    assert cause in result.stderr


@pytest.mark.parametrize(
    ("arguments", "name", "start"),
    [
        ("solve sm_like --vw 0.6 --plot", "a.pdf", b"%PDF"),
        ("compare bag --plot", "a.png", b"\x89PNG"),
        ("kappa --alpha 0.1 --vw 0.3 --plot", "a.svg", b"<?xml"),
        ("phases singlet --plot", "a.svg", b"<?xml"),
        ("solve sm_like --profile", "a.csv", b"xi,v,w,T"),
        (
            "spectrum bag --beta-over-H 50 --g-star 100 --T-star 100 --bag --plot a.png -o",
            "a.csv",
            b"f_Hz,h2Omega_1910",
        ),
    ],
)
def test_files_are_written(arguments, name, start):
    cli(*arguments.split(), name)
    assert Path(name).read_bytes().startswith(start)


def test_help_imports_nothing_heavy():
    assert cli("--version").stdout == f"pseudotrace {pt.__version__}\n"
    assert (
        python("import sys, pseudotrace._cli; print({'numpy', 'sympy', 'rich'} & set(sys.modules))")
        == "set()"
    )
