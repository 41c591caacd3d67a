"""Jobs of the size that users bring. Each gives the arguments of `solve`."""

import sys
from pathlib import Path

import numpy as np

import fehydro as fh

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from cases import ANISOTROPIC, TANK, plates_of, reference, regular_polygon, square, water_of

LAKE, BAY = fh.Water(depth=5, density=1000), fh.Water(depth=58.5)


def ice(mesh):
    return fh.Plate(mesh, fh.Rigidity.isotropic(young=6e9, poisson=0.3, thickness=1), mass_per_area=922.5, draft=0)


def megafloat(length, breadth):
    deck = fh.Rigidity.isotropic(young=11.9e9, poisson=0.13, thickness=2)
    return fh.Plate(fh.rectangle(length, breadth), deck, mass_per_area=512.5, draft=0)


def compass(count):
    return np.linspace(0, 2 * np.pi, count, endpoint=False)


def sheet():
    return {"body": ice(fh.disc(1000)), "water": fh.Water(), "period": 20}


def floe():
    return {"body": ice(fh.disc(150)), "water": fh.Water(), "period": np.arange(4, 21)}


def outline():
    angles, noise = compass(1000), np.random.default_rng(0).uniform(-0.25, 0.25, 1000) * np.pi / 5
    radii = 100 + 15 * np.cos(2 * angles) + 8 * np.sin(3 * angles) + noise
    return {"body": ice(fh.polygon(radii[:, None] * regular_polygon(1000))), "water": fh.Water(), "period": 8}


def pontoon():
    return {
        "body": megafloat(300, 60),
        "water": BAY,
        "omega": np.linspace(0.25, 1.6, 55),
        "wave_direction": compass(24),
    }


def field():
    random = np.random.default_rng(0)

    def hexagon(place):
        corners = np.exp(1j * (compass(6) + random.uniform(-0.2, 0.2, 6))) * random.uniform(21, 26, 6)
        return fh.polygon(60 * np.array(place) + np.c_[corners.real, corners.imag])

    floes = [ice(hexagon(place)) for place in np.ndindex(6, 5)]
    return {"body": floes, "water": fh.Water(), "period": np.linspace(6, 16, 21), "wave_direction": 0.3}


def island():
    plate = fh.Plate(fh.disc(35), 1e3 * fh.Rigidity(D11=10, D22=10, D12=4, D66=3), mass_per_area=15)
    return {"body": plate, "water": LAKE, "period": np.linspace(2, 10, 33)}


def mat():
    springs = [fh.Attachment((x, y), stiffness=1e4) for x in (0, 100) for y in (0, 60)]
    foil = fh.Rigidity.isotropic(young=1e9, poisson=0.4, thickness=0.02)
    plate = fh.Plate(fh.rectangle(100, 60), foil, mass_per_area=15, attachments=springs)
    return {"body": plate, "water": LAKE, "period": np.linspace(2, 10, 33)}


def runway():
    return {
        "body": megafloat(1500, 300),
        "water": BAY,
        "omega": np.linspace(0.25, 0.9, 40),
        "wave_direction": compass(12),
    }


def afloat(job):
    plates = job["body"] if isinstance(job["body"], list) else [job["body"]]
    return job | {
        "body": [fh.Plate(x.mesh, x.rigidity, mass_per_area=x.mass_per_area, draft="floating") for x in plates]
    }


def floe_afloat():
    return afloat(floe())


def pontoon_afloat():
    return afloat(pontoon())


def field_afloat():
    return afloat(field())


def of_reference(file, name, **changes):
    case = reference(file)[name]
    waves = {key: case[key] for key in ("omega", "wave_direction")}
    return {"body": plates_of(case), "water": water_of(case)} | waves | changes


def papers_square():
    return {"body": square(ANISOTROPIC, "clamped"), "water": TANK, "omega": np.linspace(4, 12, 201), "tol": 1e-4}


def airport():
    return of_reference("large", "airport 5000x1000", tol=1e-2)


def rafts(count=20):
    """The reference's tied rafts, with its connectors between every two neighbours."""
    job, (spec,) = (
        of_reference("joints", "six rafts tied across gaps", tol=1e-2),
        reference("joints")["six rafts tied across gaps"]["plates"],
    )
    pitch, ties = np.array(spec["tiled"]["pitch"]), {}
    for each in (each for each in spec["attachments"] if "to" in each):
        first, last = np.array(each["at"]), np.array(each["to"])
        for place in np.ndindex(count, count):
            shift = (place - first // pitch) * pitch
            if ((last + shift) // pitch < count).all():
                ties[tuple((first + shift).round(6)), tuple((last + shift).round(6))] = each
    attachments = [fh.Attachment(**each | {"at": at, "to": to}) for (at, to), each in ties.items()]
    mesh, (plate,) = fh.rectangle(*spec["rectangle"]).tiled((count, count), pitch), job["body"]
    return job | {"body": fh.Plate(mesh, plate.rigidity, mass_per_area=plate.mass_per_area, attachments=attachments)}


def submerged_cantilever():
    return of_reference("submerged", "cantilever", omega=np.linspace(2, 6, 101))


def submerged_bimorph():
    stiffness = np.array([126, 79.5, 84.1, 117, 23, 23.3]) * 1e9
    ply = fh.Rigidity.piezoelectric(
        stiffness=stiffness, stress_constants=(-6.5, 23.3, 17), permittivity=(1700, 1700, 1470), thickness=1.1e-4
    )
    section = fh.Rigidity.laminate([ply, fh.Rigidity.isotropic(young=3.2e6, poisson=0.49, thickness=0.01), ply])
    edges, load = dict.fromkeys(("left", "right"), "simply_supported"), fh.Circuit(section.capacitance, segmented=True)
    plate = fh.Plate(fh.rectangle(20, 10), section, mass_per_area=14.15, edges=edges, circuits=[load], submergence=2)
    return {"body": plate, "water": fh.Water(10), "period": np.linspace(3, 9, 25), "tol": 1e-2}


def submerged_disc():
    return of_reference("submerged", "free disc", omega=np.linspace(3.15, 4.95, 41))


# These go on to stresses and a saved file.
WHOLE = [sheet, floe, outline, field, island, pontoon, mat, runway, floe_afloat, pontoon_afloat, field_afloat]
JOBS = [*WHOLE, papers_square, airport, rafts, submerged_cantilever, submerged_disc, submerged_bimorph]
