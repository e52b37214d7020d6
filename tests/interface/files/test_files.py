"""Model files and CSV files as people save them."""

from pathlib import Path

import pytest
from support import SM_KAPPA, close

import pseudotrace as pt
from pseudotrace._model.file import bundled_path

MODEL = bundled_path("sm_like").read_text()
POINTS = "T_n,v_wall,lambda,label\n0.9,0.9,10,é\n0.85,0.45,2.5,b\n"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def saved(name, text, encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


@pytest.mark.parametrize(
    ("old", "new", "encoding"),
    [
        *(("SM-like", "Modèle", encoding) for encoding in ENCODINGS),
        ("\n", "\r\n", "utf-8"),
        ("\n", "  \r", "utf-8"),
        (" = ", "\u00a0= ", "utf-8"),
        ('["phi"]', "[“φ”]", "utf-8"),
        ("[parameters]", "[Parameters]", "utf-8"),
        ("T_n", "t_N", "utf-8"),
        ("free_energy", "FREE_ENERGY", "utf-8"),
        ("lambda = ", "λ = ", "utf-8"),
        ("lambda = ", r"\[Lambda] = ", "utf-8"),
        ("E = 0.3", "E = 0,3", "utf-8"),
        ("E = 0.3", "E = .3", "utf-8"),
        ("E = 0.3", "E = 3.0D-1", "utf-8"),
        ("E = 0.3", "E = 3*^-1", "utf-8"),
        ("E = 0.3", "E = 3/10", "utf-8"),
        ("name =", "format = 1\nname =", "utf-8"),
    ],
)
def test_a_model_file_in_any_dress(old, new, encoding):
    assert pt.load(saved("m.toml", MODEL.replace(old, new), encoding)).solve().kappa == close(
        SM_KAPPA, 1e-9
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("-a/3", r"-\frac{a}{3}", "line 4.*single quotes"),
        ("a/3", r"a/3*\nu", "line 4.*single quotes"),
        ("+ lambda*", r"+ \[Lambda]*", "line 5.*single quotes"),
        ("a = 3", "a = 3,000", "line 10.*thousands"),
        ("free_energy", "free_enrgy", "Did you mean free_energy"),
        ("v_wall", "vwal", "Did you mean v_wall"),
        ("E = 0.3", "e = 0.3", "Did you mean E"),
        ("E = 0.3", 'E = "c + 0.1"', "definitions"),
        ("E = 0.3", "E = true", "not a formula"),
        ("E = 0.3", "E = nan", "finite"),
        ("E = 0.3", "E = ", "line 12"),
        ("a = 3", "a = 3\n'λ' = 1", "twice"),
        ("name =", "format = 2\nname =", "Upgrade"),
    ],
)
def test_a_faulty_model_file_is_explained(old, new, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.load(saved("m.toml", MODEL.replace(old, new)))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        *((POINTS, encoding) for encoding in ENCODINGS),
        *(
            (text, "utf-8")
            for text in (
                POINTS.replace("\n", "\r\n"),
                POINTS.replace(",", ";").replace(".", ","),
                POINTS.replace(",", "\t"),
                POINTS.replace(",", "    "),
                POINTS.replace(",", " , ").replace("\n", "\n\n,,,\n"),
                POINTS.replace("0.85", "8.5D-01").replace("0.45", "4.5*^-1"),
                POINTS.replace("0.85", '"0.85"').replace("label", "“label”"),
                POINTS.replace("T_n,v_wall,lambda", "T_N,V_Wall,λ"),
                POINTS.replace("T_n,v_wall", "Tnuc,Wall speed"),
                "# T_n, v_wall and lambda were varied\nScan of T_n\n" + POINTS + "# the end\n",
                "# " + POINTS.replace(",", " "),
            )
        ),
    ],
)
def test_points_in_any_dress(text, encoding):
    clean = pt.scan("sm_like", saved("clean.csv", POINTS)).to_pandas()
    assert pt.scan("sm_like", saved("points.csv", text, encoding)).to_pandas().equals(clean)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("T_n,v_wall\n0.9,0.9\n0,9,0,9\n", "Line 3.*4 cells"),
        ("T_n;lambda\n0,9;10\n0,9;1.000\n", "line 3.*thousands"),
        ("lambda;label\n1,250;a\n", "line 2.*thousands"),
        ('T_n,label\n0.9,"open\n0.8,b\n', "quotes"),
        ("T_n [TeV],v_wall\n0.8,0.9\n", "may mean T_n"),
        ("T_n,lambda (quartic)\n0.8,3\n", "may mean lambda"),
        ("0.9,0.9\n", "no header"),
        ("", "no header"),
    ],
)
def test_ambiguous_points_name_the_line(text, cause):
    with pytest.raises(pt.InputError, match=cause):
        pt.scan("sm_like", saved("points.csv", text))


def test_a_failed_spreadsheet_cell_is_no_comment():
    table = pt.scan("sm_like", saved("points.csv", "T_n,v_wall\n#DIV/0!,0.9\n#N/A,0.9\n0.9,0.9\n"))
    assert list(table["status"]) == ["bad_input", "bad_input", "ok"]


@pytest.mark.parametrize(("header", "sign"), [("T,p_s,p_b", 1), ("t,V_s,V_b", -1)])
def test_pressures_from_a_file(header, sign):
    lines = [
        f"{T / 10},{sign * ((T / 10) ** 4 / 3 - 0.1)},{sign * 0.8 * (T / 10) ** 4 / 3}"
        for T in range(5, 20)
    ]
    text = "\n".join([header, *lines, f"2,{sign * (16 / 3 - 0.1)},"])
    assert close(pt.load("bag").solve().K, 1e-9) == pt.load(saved("p.csv", text)).solve(1, 0.9).K
    with pytest.raises(pt.InputError, match=r"line 17.*'oops'"):
        pt.load(saved("p.csv", text + "oops"))
