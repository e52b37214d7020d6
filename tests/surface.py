"""What a program can rely on: names, signatures, commands, JSON keys and CSV columns.

`python tests/surface.py > FILE.json` records it for a release.
"""

import contextlib
import dataclasses
import inspect
import json
import tempfile
import warnings
from pathlib import Path

import typer
from support import cli

import pseudotrace as pt
from pseudotrace._cli import app

SPECTRUM = "spectrum bag --beta-over-H 50 --g-star 100 --T-star 100 --bag"
NUCLEATING = "singlet --set lambda_hs=0.9 --unit GeV --vw 0.9"
JSON_COMMANDS = [
    "solve sm_like",
    "solve bag --digits 12",
    "solve sm_like --Tn 0.97 --vw 0.65",
    "compare bag",
    "compare bag --digits 12",
    "kappa --alpha 0.1 --vw 0.9",
    "kappa --alpha 0.1 --vw 0.9 --digits 12",
    SPECTRUM,
    "phases singlet",
    "walls bag",
    "derive sm_like",
    "derive nu",
    "verify x==x",
    "verify x==1",
    "scan bag --vary T_n=0.9:1:2 -o keys.csv",
    "models",
    "models bag",
    "history singlet",
    "bounce singlet --set lambda_hs=0.88 --T 82.4",
    f"nucleate {NUCLEATING}",
    f"nucleate {NUCLEATING} --step 2",
    f"predict {NUCLEATING}",
    f"{SPECTRUM} --template sound_shell",
    "derive sm_like --values",
]
# Each writes the file that its last word names.
CSV_COMMANDS = [
    "solve sm_like --profile profile.csv",
    f"{SPECTRUM} -o spectrum.csv",
    "scan bag --vary epsilon=0.1:0.2:2 -o model.csv",
    "scan constant --vary alpha_bar=0.1:0.2:2 --vw 0.9 -o constant.csv",
    f"scan {NUCLEATING} --nucleate --vary m_s=109:110:2 -o nucleated.csv",
    f"scan {NUCLEATING} --predict --vary m_s=109:110:2 -o predicted.csv",
]


def parameters(function):
    """Name, kind and default of each public parameter."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def members(kind):
    """The public attributes that a class of ours has, with the parameters of its methods."""
    found = {}
    if dataclasses.is_dataclass(kind):
        found = dict.fromkeys(field.name for field in dataclasses.fields(kind))
    for base in (base for base in kind.__mro__ if base.__module__.startswith("pseudotrace")):
        for name in (name for name in vars(base) if not name.startswith("_")):
            member = getattr(kind, name)
            is_method = inspect.isfunction(member) or inspect.ismethod(member)
            found[name] = parameters(member) if is_method else None
    return {name: value for name, value in sorted(found.items()) if not name.startswith("_")}


def names():
    found = {}
    for module in (pt, pt.plots, pt.compat, pt.derivations):
        for name in module.__all__:
            value = getattr(module, name)
            described = members(value) if inspect.isclass(value) else {"()": parameters(value)}
            found[f"{module.__name__}.{name}"] = described
    found["Thermodynamics.broken"] = members(type(pt.load("bag").derive().broken))
    for name in ("Jb", "Jf"):
        # The rest is SymPy's.
        kept = ("fermion", "high_temperature", "order", "precise")
        found[f"pseudotrace.{name}"] = {key: found[f"pseudotrace.{name}"][key] for key in kept}
    return found


def commands():
    def option(parameter):
        default = "required" if parameter.required else repr(parameter.default)
        return {"kind": parameter.param_type_name, "default": default, "many": parameter.multiple}

    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        found[name] = {f"argument {n}": option(p) for n, p in enumerate(arguments, 1)}
        for parameter in (p for p in command.params if p not in arguments):
            found[name].update(dict.fromkeys(parameter.opts, option(parameter)))
    return found


def key_paths(content, prefix=""):
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, prefix)}
    if not isinstance(content, dict):
        return set()
    below = (key_paths(value, f"{prefix}{key}.") for key, value in content.items())
    return {prefix + key for key in content}.union(*below)


def json_keys(command):
    return sorted(key_paths(json.loads(cli(*command.split(), "--json", status=None).stdout)))


def csv_columns(command):
    cli(*command.split())
    return Path(command.split()[-1]).read_text("utf-8").splitlines()[0].split(",")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        surface = {
            "names": names(),
            "commands": commands(),
            "json": {command: json_keys(command) for command in JSON_COMMANDS},
            "csv": {command: csv_columns(command) for command in CSV_COMMANDS},
            "models": list(pt.bundled_models()),
        }
    lines = (
        f"{json.dumps(part)}: "
        + (
            "{\n"
            + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
            + "\n}"
            if isinstance(items, dict)
            else json.dumps(items)
        )
        for part, items in surface.items()
    )
    print("{\n" + ",\n".join(lines) + "\n}")
