import ast
import inspect
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest
from cases import ROOT

import fehydro as fh
from fehydro.results.response import Response

LAYERS = [
    "errors",
    "checks",
    "resources",
    "linear",
    "geometry",
    "structure",
    "hydrodynamics",
    "results",
    "coupling",
    "cli",
]


def imported_layers(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base = (
                resolve_name("." * node.level + (node.module or ""), package) + "."
                if isinstance(node, ast.ImportFrom)
                else ""
            )
            yield from (
                (base + each.name).split(".")[1] for each in node.names if (base + each.name).startswith("fehydro.")
            )


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_one_way(layer):
    allowed = {"__version__", *LAYERS[: LAYERS.index(layer) + 1]} - (
        {"structure"} if layer == "hydrodynamics" else set()
    )
    paths = [*(ROOT / "fehydro").glob(f"{layer}.py"), *(ROOT / "fehydro").glob(f"{layer}/**/*.py")]
    assert paths
    assert [(path.name, name) for path in paths for name in imported_layers(path) if name not in allowed] == []


def test_the_reference_page_names_all_that_is_public():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    classes = [each for each in (getattr(fh, name) for name in fh.__all__) if inspect.isclass(each)] + [Response]
    members = [name for each in classes for name in vars(each) if not name.startswith("_")]
    assert [name for name in [*fh.__all__, *fh.plots.__all__, *members] if name not in page] == []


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
