import ast
import inspect
import os
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import cloudpickle
import pytest
from cases import ROOT

import fehydro as fh
from fehydro.response import Response

FOLDERS = (
    "algebra triangles meshing geometry formats plates elements hydrodynamics coupling sweeps solver modes results "
    "storage handover response seas plots solve cli"
).split()
SOURCES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "fehydro").rglob("*.py")}


def imports_of(module):
    """Each (module, name) of this package that a module imports, wherever in the file."""
    for node in ast.walk(ast.parse(SOURCES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            for each in node.names:
                yield (f"{base}.{each.name}" if f"{base}.{each.name}" in SOURCES else base), each.name


def rank(module):
    """Helpers at the top of the package come before all folders."""
    name = [*module.split("."), ""][1]
    return len(FOLDERS) if name in ("__init__", "__main__") else FOLDERS.index(name) if name in FOLDERS else -1


def test_imports_point_one_way():
    pairs = [(module, other) for module in SOURCES for other, _ in imports_of(module)]
    assert [(module, other) for module, other in pairs if rank(other) > rank(module)] == []
    for module, other in pairs:
        folders = {module.split(".")[1], [*other.split("."), ""][1]}
        assert "hydrodynamics" not in folders or not folders & {"plates", "elements", "modes"}, (module, other)
    TopologicalSorter({module: [other for other, _ in imports_of(module)] for module in SOURCES}).prepare()


def test_nothing_reaches_for_another_files_underscores():
    def private(name):
        return name.startswith("_") and not name.startswith("__")

    found = []
    for module, path in SOURCES.items():
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        own = {getattr(node, "name", None) for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)}
        own |= {
            node.target.id for node in nodes if isinstance(node, ast.AnnAssign) and isinstance(node.target, ast.Name)
        }
        used = {node.attr for node in nodes if isinstance(node, ast.Attribute)} - own - {"_getframe"}
        found += [(module, name) for name in used | {name for _, name in imports_of(module)} if private(name)]
    assert found == []


def test_the_tests_mirror_the_package():
    def folders(root, pattern):
        return {path.parent.name for path in (ROOT / root).glob(f"*/{pattern}")}

    assert folders("tests", "test_*.py") == folders("fehydro", "__init__.py")


def test_a_function_that_mentions_the_package_can_travel():
    assert cloudpickle.loads(cloudpickle.dumps(lambda: fh.Water(3)))().depth == 3


def test_the_reference_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    classes = [each for each in (getattr(fh, name) for name in fh.__all__) if inspect.isclass(each)] + [Response]
    members = [name for each in classes for name in vars(each) if not name.startswith("_")]
    assert [name for name in [*fh.__all__, *fh.plots.__all__, *members] if name not in page] == []


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("git") is None, reason="needs git")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_elsewhere_the_main_job_runs(source, tmp_path):
    pytest.importorskip("setuptools", minversion="77")
    copy, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "fehydro", copy / "fehydro", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)

    def call(*command, **options):
        return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, **options).stdout

    pip, offline = (sys.executable, "-m", "pip"), ("--no-deps", "--no-index", "--no-build-isolation")
    if source == "wheel":
        call(*pip, "wheel", *offline, "-w", tmp_path, copy)
        target = next(tmp_path.glob("*.whl"))
    else:
        for command in (
            "init",
            "add -A",
            "-c user.name=test -c user.email=test@example.org -c commit.gpgsign=false commit -m test",
        ):
            call("git", *command.split(), cwd=copy)
        target = f"git+{copy.as_uri()}"
    call(*pip, "install", *offline, "--target", site, target)
    shutil.copytree(ROOT / "meshes", tmp_path / "meshes")
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples/floe.toml").write_text(
        (ROOT / "examples/floe.toml").read_text().replace("to = 10.0, count = 121", "to = 5, count = 2")
    )
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    assert str(site) in call(sys.executable, "-c", "import fehydro; print(fehydro.__file__)", **options)
    assert "8.207" in call(sys.executable, "-m", "fehydro", "run", "examples/floe.toml", "--out", "out", **options)
    assert (tmp_path / "out/report.html").exists()
