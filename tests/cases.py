"""Plates and expected values from tests/data."""

import json
import os
from pathlib import Path

import numpy as np
import xarray as xr

import fehydro as fh

ROOT = Path(__file__).parents[1]
OUTSIDE = Path(os.environ.get("FEHYDRO_OUTSIDE", ROOT.parent / "shared" / "outside"))
ISOTROPIC = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
ANISOTROPIC = fh.Rigidity(D11=1, D22=1, D12=0.9082, D16=0.6724, D26=0.6724, D66=0.9341)
TANK = fh.Water(depth=20, density=1000)


def reference(name):
    return {case["name"]: case for case in json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())}


def as_complex(pairs):
    return np.asarray(pairs) @ [1, 1j]


def mesh_of(spec):
    if "rectangle" in spec:
        mesh = fh.rectangle(*spec["rectangle"], origin=spec.get("origin", (0, 0)))
    else:
        mesh = fh.disc(spec["disc"]) if "disc" in spec else fh.polygon(spec["polygon"])
    mesh = mesh.with_lines(spec["lines"]) if "lines" in spec else mesh
    mesh = mesh.with_regions(spec["regions"]) if "regions" in spec else mesh
    return mesh.tiled(**spec["tiled"]) if "tiled" in spec else mesh


def plate_of(spec):
    entries = {
        k: complex(*v) if k[0] == "D" and isinstance(v, list) else v for k, v in (spec["rigidity"] or {}).items()
    }
    names = "mass_per_area", "edges", "tension", "submergence", "draft", "center_of_mass"
    options = {"draft": 0} | {name: spec[name] for name in names if name in spec}
    options["attachments"] = [fh.Attachment(**each) for each in spec.get("attachments", [])]
    if "circuits" in spec:
        options["circuits"] = [fh.Circuit(**each) for each in spec["circuits"]]
    return fh.Plate(mesh_of(spec), fh.Rigidity(**entries) if entries else None, **options)


def plates_of(case):
    return [plate_of(spec) for spec in case["plates"]]


def water_of(case):
    return fh.Water(**{name: float(value) for name, value in case["water"].items()})


def solve_case(case, **options):
    return fh.solve(
        plates_of(case), water_of(case), omega=case["omega"], wave_direction=case["wave_direction"], **options
    )


def gap(found, expected):
    """The largest difference, relative to the largest expected value. It fails rather than be NaN or infinite."""
    found, expected = np.squeeze(np.asarray(found)), np.squeeze(np.asarray(expected))
    result = float(np.abs(found - expected).max() / np.abs(expected).max())
    assert np.isfinite(result), "A value is not finite, or all that are expected are zero."
    return result


def worst(values):
    """The largest, or NaN if there is one. Python's `max` and xarray's both pass over NaN."""
    return float(np.max(np.asarray(list(values))))


def assert_same(found, expected, undefined=(), **tolerances):
    """For xarray's objects, whose own check takes NaN for equal to NaN. Only `undefined` variables may hold it."""
    xr.testing.assert_allclose(found, expected, **tolerances)
    arrays = found.data_vars.values() if isinstance(found, xr.Dataset) else [found]
    assert [each.name for each in arrays if each.name not in undefined and not np.isfinite(each.values).all()] == []


def errors_of(response, case, with_moments=False):
    """The error of each quantity that the case lists."""
    found = {"deflection": response.deflection(case["points"]), "far_field": response.far_field(case["angles"])}
    if "elevation" in case:
        found["elevation"] = response.elevation(case["outside_points"])
    if "moments" in case and with_moments:
        found["moments"] = response.moments(case["points"])
    errors = {name: gap(values, as_complex(case[name])) for name, values in found.items()}
    if "kinetic_energy" in case:
        errors["kinetic_energy"] = gap(response.kinetic_energy, case["kinetic_energy"])
    return errors


def square(rigidity=ISOTROPIC, edges="free", size=None, **options):
    return fh.Plate(fh.rectangle(1, 1, size=size), rigidity, mass_per_area=1.0, edges=edges, **options)


def turned(points, angle):
    return np.asarray(points) @ np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])


def regular_polygon(count):
    angles = 2 * np.pi * np.arange(count) / count
    return np.c_[np.cos(angles), np.sin(angles)]
