"""The rules of the code base."""

import ast
import tomllib
from collections import defaultdict
from graphlib import TopologicalSorter

import pytest
from support import ROOT

LAYERS = {"numeric": set(), "symbolic": {"numeric"}, "derivations": {"numeric", "symbolic"}}
TREES = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8"))
    for folder in (*LAYERS, "interface")
    for path in (ROOT / folder).rglob("*.py")
}
# Of NamedTuple, of SymPy's printers and numbers, and of the interpreter.
OTHERS_NAMES = {
    "_replace", "_fields", "_asdict", "_print", "_prec", "_getframe", "_to_mpmath", "_from_mpmath",
    "_eval_nseries", "_exit",
}  # fmt: skip


def nodes(folder):
    for path, tree in TREES.items():
        if path.parts[0] == folder:
            yield from ((path, node) for node in ast.walk(tree))


def module_of(path):
    """Its name within the package, as a tuple."""
    parts = path.with_suffix("").parts
    return tuple(part for part in parts if part not in ("interface", "__init__"))


def imports():
    """Each module with one of ours that it imports, be it lazily or for its types."""
    modules = set(map(module_of, TREES))
    for path, tree in TREES.items():
        package = module_of(path.with_name("__init__.py"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = package[: len(package) + 1 - node.level]
                base += tuple(node.module.split(".")) if node.module else ()
                for name in (alias.name for alias in node.names):
                    yield module_of(path), (*base, name) if (*base, name) in modules else base


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_below_it(layer):
    for path, node in nodes(layer):
        if isinstance(node, ast.ImportFrom) and node.level >= len(path.parts):
            assert (node.module or "").split(".")[0] in LAYERS[layer], path
        elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
            modules = [getattr(node, "module", None) or alias.name for alias in node.names]
            barred = {"pseudotrace", "sympy"} if layer == "numeric" else {"pseudotrace"}
            assert not barred & {module.split(".")[0] for module in modules}, path


def test_neither_modules_nor_folders_import_each_other_in_a_circle():
    between_modules, between_neighbours = defaultdict(set), defaultdict(set)
    for importer, imported in imports():
        between_modules[importer].add(imported)
        for depth, (one, other) in enumerate(zip(importer, imported, strict=False), 1):
            if one != other:
                between_neighbours[importer[:depth]].add(imported[:depth])
                break
    assert ("numeric", "thermo") in between_neighbours["numeric", "hydro"]
    for graph in (between_modules, between_neighbours):
        TopologicalSorter(graph).prepare()


def test_no_module_reaches_into_another():
    for path, tree in TREES.items():
        own, used = set(OTHERS_NAMES), set()
        for node in ast.walk(tree):
            if isinstance(node, ast.FunctionDef):
                own.add(node.name)
            elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                own.add(node.id)
            elif isinstance(node, ast.Attribute):
                is_own = getattr(node.value, "id", None) in ("self", "cls")
                (own if is_own else used).add(node.attr)
        private = {name for name in used - own if name[0] == "_" and not name.endswith("__")}
        assert not private, path


def test_the_numeric_layer_writes_no_files_and_raises_no_messages():
    for path, node in nodes("numeric"):
        if isinstance(node, ast.Import | ast.ImportFrom):
            imported = {getattr(node, "module", None), *(alias.name for alias in node.names)}
            assert not {"csv", "errors", "warnings"} & imported, path


def test_no_text_is_run_and_one_module_lambdifies():
    callers = {}
    for path, node in (found for folder in (*LAYERS, "interface") for found in nodes(folder)):
        if isinstance(node, ast.Call):
            name = getattr(node.func, "attr", getattr(node.func, "id", None))
            callers.setdefault(name, set()).add(path.name)
    assert not {"eval", "exec", "sympify", "parse_expr", "fork", "signal", "alarm"} & set(callers)
    assert callers["lambdify"] == {"bridge.py"}


def test_only_the_evaluation_of_a_potential_reaches_compiled_code():
    core = {("numeric", folder) for folder in ("thermo", "history", "nucleation")}
    seams = {
        importer[-1]
        for importer, imported in imports()
        if importer[:2] in core and imported[:2] == ("numeric", "machine")
    }
    assert seams == {"evaluation", "limits"}
    compilers = {
        path.parent.name
        for path, node in nodes("numeric")
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("compiled")
    }
    assert compilers == {"machine", "hydro"}


def test_every_folder_is_packaged():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {module_of(path.with_name("__init__.py")) for path in TREES}
    assert {".".join(("pseudotrace", *folder)) for folder in folders} == set(listed)
