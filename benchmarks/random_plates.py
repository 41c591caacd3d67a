"""Seeded random jobs, from a tank's model to a floating airport.

A plate is 0.2 m to 3 km across, and a hundredth of a wavelength to fifteen. Its flexural length is a thousandth of
that size to a hundred times it.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import skfem
from deep_discs import DeepDisc
from discs import Disc
from skfem.helpers import dot, grad

import fehydro as fh

BUOYANCY = 9810.0
TOLERANCES = 1e-2, 1e-3, 1e-2, 1e-3, 3e-3, 1e-3, 1e-2, 3e-4
# Wider plates get the loosest tolerance, to keep the run short: in wavelengths, and in flexural lengths.
WIDEST_DISC, WIDEST_SHAPE = (4, 1000), (2, 100)


@dataclass
class Job:
    """`disc` is there if eigenfunction matching can solve it. `unbent_edges` names those that carry no moment, and
    `loaded_lines` those whose loads are to be checked.
    """

    name: str
    plates: list
    water: fh.Water
    waves: dict
    tol: float
    size: float
    flexural: float
    disc: Disc | None = None
    unbent_edges: list = field(default_factory=list)
    loaded_lines: list = field(default_factory=list)


def log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def scales(seed, widest):
    """The size, the flexural length, the wavelength and the tolerance."""
    random = np.random.default_rng([seed, 0])
    size, wavelengths = log_uniform(random, 0.2, 3000), log_uniform(random, 0.01, 15)
    flexural = size * (log_uniform(random, 1e-3, 0.3) if random.random() < 0.7 else log_uniform(random, 0.3, 100))
    is_small = wavelengths < widest[0] and size < widest[1] * flexural
    return size, flexural, size / wavelengths, TOLERANCES[seed % 8 if is_small else 0]


def line_attachment(random, at, flexural, omega):
    """Springs, dampers and masses from a tenth of the water's own resistance along an edge to thirty times it."""
    natural = BUOYANCY * flexural
    units = {"stiffness": natural, "damping": natural / omega, "mass": 0.03 * natural / omega**2}
    units |= {"rotational_stiffness": natural * flexural**2, "rotational_damping": natural * flexural**2 / omega}
    return fh.Attachment(
        at, **{name: x * log_uniform(random, 0.1, 30) for name, x in units.items() if random.random() < 0.45}
    )


def disc_job(seed):
    (size, flexural, wavelength, tol), random = scales(seed, WIDEST_DISC), np.random.default_rng([seed, 1])
    depth = min(log_uniform(random, 0.02, 1) * wavelength, 40 * flexural, 20 * size)  # deeper needs too many terms
    water = fh.Water(depth, 1000)
    omega, mass = (
        float(water.omega(2 * np.pi / wavelength)),
        1000 * min(wavelength, depth) * log_uniform(random, 1e-4, 0.03),
    )
    stiffness, poisson = BUOYANCY * flexural**4, random.uniform(0.1, 0.45)
    edge = str(random.choice(["free", "free", "free", "simply_supported", "clamped"]))
    attached = (
        line_attachment(random, "outer", min(flexural, size), omega)
        if random.random() < 0.6
        else fh.Attachment("outer")
    )
    spring = attached.stiffness - 1j * omega * attached.damping - omega**2 * attached.mass
    rotational = attached.rotational_stiffness - 1j * omega * attached.rotational_damping
    rigidity = fh.Rigidity(D11=1, D22=1, D12=poisson, D66=(1 - poisson) / 2) * stiffness
    plate = fh.Plate(fh.disc(size / 2), rigidity, mass_per_area=mass, edges=edge, attachments=[attached], draft=0)
    # Matching loses its digits on a stiffer disc, and a free one is rigid by then.
    resolved = min(stiffness, BUOYANCY * (12 * size) ** 4) if edge == "free" else stiffness
    truth = Disc(size / 2, resolved, poisson, mass, depth, omega, edge, spring, rotational)
    name = f"disc, {edge}" + ", attached" * bool(spring or rotational)
    return Job(name, [plate], water, {"omega": omega, "wave_direction": 0.0}, tol, size, flexural, truth)


def random_shape(random, size):
    """About `size` across, and around the origin."""
    kind = str(random.choice(["rectangle", "rectangle", "ellipse", "polygon", "holed", "smooth"]))
    if kind == "rectangle":
        breadth = size * random.uniform(0.25, 1)
        return kind, fh.rectangle(size, breadth, (-size / 2, -breadth / 2))
    if kind == "ellipse":
        return kind, fh.ellipse(size / 2, size * random.uniform(0.25, 0.5))
    count = 60 if kind == "smooth" else random.integers(4, 7)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.2, 0.2, count) * (kind != "smooth")) / count
    radii = random.uniform(0.33, 0.55, count)
    if kind == "smooth":
        radii = 0.43 + 0.05 * np.cos(2 * angles + random.uniform(0, 6)) + 0.035 * np.cos(3 * angles)
    corners = size * radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    mesh = fh.polygon(corners, [0.35 * corners] * int(kind == "holed"), size=size / 6)
    return kind, fh.Mesh(mesh.points, mesh.triangles, {"outer": mesh.boundaries["outer"]}) if kind == "smooth" else mesh


@skfem.BilinearForm
def pulling(u, v, _):
    return dot(grad(u), grad(v))


def with_feature(random, feature, mesh, options, size, flexural, omega):
    """Add one thing to a plate's mesh and its keyword arguments."""
    length, edge = min(flexural, size), list(mesh.boundaries)[-1]
    force, inside = BUOYANCY * length**2, size * np.array([0.0, 0.11])
    if feature == "edge attachment":
        options["attachments"] = [line_attachment(random, edge, length, omega)]
    elif feature == "points":
        amounts = {
            "stiffness": force * log_uniform(random, 0.3, 100),
            "damping": force / omega,
            "mass": 0.3 * force / omega**2,
        }
        options["attachments"] = [
            fh.Attachment(inside, **amounts),
            fh.Attachment(mesh.points[mesh.boundaries[edge][0, 0]], np.inf),
        ]
    elif feature == "connector":
        options["attachments"] = [
            fh.Attachment(inside, to=-inside, stiffness=random.choice([force, np.inf]), damping=force / omega)
        ]
    elif feature == "region":
        mesh = mesh.with_regions({"patch": size * np.array([(-0.1, -0.08), (0.12, -0.08), (0.12, 0.1), (-0.1, 0.1)])})
        options["rigidity"] = {
            "default": options["rigidity"],
            "patch": options["rigidity"] * log_uniform(random, 0.1, 30),
        }
        options["mass_per_area"] = {"default": options["mass_per_area"], "patch": 1.5 * options["mass_per_area"]}
    elif feature in ("hinged", "cracked"):
        start = mesh.points[mesh.boundaries[edge][0, 0]] if random.random() < 0.5 else -inside
        mesh = mesh.with_lines({"joint": [[start, inside + size * np.array([0.05, 0])]]})
        options["edges"] |= {"joint": feature}
        options["attachments"] = [fh.Attachment("joint", rotational_damping=force * length / omega)] * (
            feature == "hinged"
        )
    elif feature == "tension":
        options["tension"] = force * log_uniform(random, 0.1, 30) * np.array([1, random.uniform(0.3, 1), 0.2])
    elif feature == "term":
        options["terms"] = [fh.Term(pulling, factor=lambda each: force * (1 - 1j * each / omega))]
    return mesh


FEATURES = (
    "bare",
    "edge attachment",
    "edge attachment",
    "points",
    "connector",
    "region",
    "hinged",
    "cracked",
    "tension",
    "term",
)


def shaped_job(seed):
    (size, flexural, wavelength, tol), random = scales(seed, WIDEST_SHAPE), np.random.default_rng([seed, 2])
    water = fh.Water(np.inf if random.random() < 0.3 else log_uniform(random, 0.03, 2) * wavelength, 1000)
    omega, (kind, mesh), ratio = (
        float(water.omega(2 * np.pi / wavelength)),
        random_shape(random, size),
        log_uniform(random, 0.1, 1),
    )
    rigidity = fh.Rigidity(D11=1, D22=ratio, D12=0.3 * ratio, D66=random.uniform(0.1, 0.5) * ratio**0.5)
    rigidity = rigidity.rotated(random.uniform(0, np.pi)) * (
        BUOYANCY * flexural**4 * (1 - 0.1j * (random.random() < 0.3))
    )
    condition = str(random.choice(["free", "free", "free", "clamped", "simply_supported"]))
    held = (
        list(mesh.boundaries)[-1:]
        if condition == "simply_supported" or random.random() < 0.5
        else list(mesh.boundaries)
    )
    mass = 1000 * min(wavelength, water.depth) * log_uniform(random, 1e-4, 0.03)
    options = {"rigidity": rigidity, "mass_per_area": mass, "edges": dict.fromkeys(held, condition), "draft": 0}
    feature = str(random.choice(FEATURES if kind != "holed" else FEATURES[:3] + FEATURES[-2:]))
    mesh = with_feature(random, feature, mesh, options, size, flexural, omega)
    unbent = (
        [name for name in mesh.boundaries if name != "joint"]
        if condition != "clamped" and feature != "edge attachment"
        else []
    )
    waves = {"omega": omega, "wave_direction": random.uniform(0, 2 * np.pi)}
    return Job(
        f"{kind}, {condition}, {feature}", [fh.Plate(mesh, **options)], water, waves, tol, size, flexural, None, unbent
    )


def random_job(seed):
    return disc_job(seed) if seed // 8 % 2 == seed % 2 else shaped_job(seed)


def deep_disc_job(seed):
    """Its draft is from a thousandth of its width to a third, and up to nine tenths of the depth."""
    (size, flexural, wavelength, tol), random = scales(seed, WIDEST_DISC), np.random.default_rng([seed, 5])
    flexural = min(flexural, 3 * size)  # matching loses its digits on a stiffer disc
    draft = min(size * log_uniform(random, 1e-3, 0.33), 0.11 * wavelength, 0.5 * flexural)
    depth = draft * log_uniform(random, 1.12, 12)  # deeper needs too many terms
    water, height = fh.Water(depth, 1000), draft * random.uniform(-0.8, 0.5)
    omega, mass, poisson = float(water.omega(2 * np.pi / wavelength)), 1000 * draft, random.uniform(0.1, 0.45)
    edge = str(random.choice(["free", "free", "free", "free", "simply_supported", "clamped"]))
    natural, lifting = mass * size / 4 * omega**2, BUOYANCY * min(flexural, size)  # for each metre of the edge
    springs = np.array([natural, natural, lifting]) * log_uniform(random, 0.1, 10) * (random.random() < 0.5)
    dampers = springs / omega * random.choice([0, 0.3])
    rigidity = fh.Rigidity(D11=1, D22=1, D12=poisson, D66=(1 - poisson) / 2) * (BUOYANCY * flexural**4)
    hull = {"draft": "floating", "center_of_mass": height, "attachments": [fh.Attachment("outer", springs, dampers)]}
    plate = fh.Plate(fh.disc(size / 2), rigidity, mass_per_area=mass, edges=edge, **hull)
    mooring, _, spring = springs - 1j * omega * dampers
    own = {"draft": draft, "height": height, "mooring": mooring * np.pi * size, "terms": 500}
    truth = DeepDisc(size / 2, rigidity.D11, poisson, mass, depth - draft, omega, edge, spring, **own)
    name = f"deep disc, {edge}" + ", moored" * bool(spring)
    return Job(name, [plate], water, {"omega": omega, "wave_direction": 0.0}, tol, size, flexural, truth)


def random_hull(seed):
    """A plate with a draft: a disc, or any of the other shapes as it floats."""
    if seed // 8 % 2 == seed % 2:
        return deep_disc_job(seed)
    job, random = shaped_job(seed), np.random.default_rng([seed, 6])
    (plate,), wavelength = job.plates, float(job.water.wavelength(job.waves["omega"]))
    draft = min(job.size * log_uniform(random, 1e-3, 0.06), 0.3 * wavelength, 0.8 * job.water.depth, job.flexural / 2)
    options = {name: getattr(plate, name) for name in ("edges", "attachments", "terms", "tension")}
    job.plates = [fh.Plate(plate.mesh, plate.rigidity, mass_per_area=1000 * draft, draft=draft, **options)]
    return replace(job, name=f"deep {job.name}", unbent_edges=[])


def random_sweep(seed):
    """The same over a band of longer waves, from one direction or several, and at times with a second plate."""
    job, random = shaped_job(seed), np.random.default_rng([seed, 3])
    top = min(job.waves["omega"], float(job.water.omega(4 * np.pi / job.size)))
    job.waves = {
        "omega": np.linspace(top / log_uniform(random, 1.3, 20), top, random.integers(30, 200)),
        "wave_direction": job.waves["wave_direction"] + np.linspace(0, 6, random.choice([1, 1, 3, 12])),
    }
    if random.random() < 0.25:
        rigidity = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35) * (BUOYANCY * (job.size / 10) ** 4)
        job.plates.append(
            fh.Plate(fh.disc(job.size / 6, (job.size, 0)), rigidity, mass_per_area=job.size / 10, draft=0)
        )
        job.name += ", two"
    return job


def random_short_sweep(seed):
    """Too few frequencies to interpolate, so that each is solved but only some are checked."""
    job = random_sweep(seed)
    top = job.waves["omega"][-1]
    job.waves["omega"] = np.linspace(top / (1.3 + seed % 3), top, 5 + seed % 6)
    return job


def random_converter(seed):
    """A piezoelectric plate under a circuit, at the surface or, for odd seeds, below it."""
    random = np.random.default_rng([seed, 4])
    size, is_submerged = log_uniform(random, 0.5, 200), seed % 2
    flexural, wavelength = size * log_uniform(random, 0.06, 1), size * log_uniform(random, 1, 10)
    submergence = is_submerged * size * random.uniform(0.15, 0.5)
    water = fh.Water(np.inf if random.random() < 0.3 else size * random.uniform(0.8, 3), 1000)
    omega, (kind, mesh), stiffness = (
        float(water.omega(2 * np.pi / wavelength)),
        random_shape(random, size),
        BUOYANCY * flexural**4,
    )
    coupling = np.sqrt(random.uniform(0.02, 0.4) * stiffness * 1e-4) * np.array([1, random.uniform(0, 1), 0.2])
    section = replace(
        fh.Rigidity(D11=1, D22=0.7, D12=0.2, D66=0.3) * stiffness, coupling=tuple(coupling), capacitance=1e-4
    )
    segmented = bool(random.random() < 0.5)
    circuit = fh.Circuit(
        omega * 1e-4 * log_uniform(random, 0.2, 5) * (1 if segmented else mesh.area), segmented=segmented
    )
    condition = str(random.choice(["free", "clamped", "simply_supported"]))
    plate = fh.Plate(
        mesh, section, mass_per_area=5 * size, edges=condition, circuits=[circuit], submergence=submergence, draft=0
    )
    name = f"{kind}, {condition}, " + ("segmented" if segmented else "one electrode") + ", submerged" * is_submerged
    waves, unbent = (
        {"omega": omega, "wave_direction": random.uniform(0, 2 * np.pi)},
        list(mesh.boundaries) * (condition != "clamped"),
    )
    return Job(name, [plate], water, waves, 1e-2 if is_submerged else 3e-3, size, flexural, None, unbent)


def hinged_tiles(random, size):
    """Its mesh, edges and the pairs of points that connectors join, as for the next two."""
    count = random.integers(2, 4), random.integers(1, 3)
    pitch = size / count[0] * np.array([1, random.uniform(0.5, 1.2)])
    mesh = fh.rectangle(*pitch).tiled(count, pitch, joints="joint", perimeter="rim")
    support = str(random.choice(["free", "free", "clamped", "simply_supported"]))
    return mesh, {"joint": "hinged", "rim_left": support}, {}


def connected_tiles(random, size):
    count = random.integers(2, 4), random.integers(1, 3)
    tile = size / count[0] * np.array([1, random.uniform(0.5, 1.2)])
    mesh = fh.rectangle(*tile).tiled(count, tile + tile[0] * random.uniform(0.05, 0.2), joints="gaps", perimeter="rim")
    return mesh, {}, {"at": "gaps", "to": "gaps", "count": int(random.integers(2, 4))}


def held_polygon(random, size):
    """With any condition on each side, and at times a hinge between two of them."""
    count = random.integers(4, 7)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.2, 0.2, count)) / count
    corners = size * random.uniform(0.4, 0.55, count)[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    lines = {f"side{i}": [corners[[i, (i + 1) % count]]] for i in range(count)}
    edges = {name: str(random.choice(["free", "free", "clamped", "simply_supported"])) for name in lines}
    if random.random() < 0.5:
        lines["joint"], edges["joint"] = [[corners[:2].mean(axis=0), corners[2:4].mean(axis=0)]], "hinged"
    mesh = fh.polygon(corners, size=size / 6).with_lines(lines)
    named = {name: mesh.boundaries[name] for name in lines} | {"rim": mesh.boundaries["outer"]}
    return fh.Mesh(mesh.points, mesh.triangles, named), edges, {}


def random_joints(seed):
    """Hinges, supports, connectors and moorings, on a structure of 20 to 500 m."""
    random = np.random.default_rng([seed, 7])
    size, layout = log_uniform(random, 20, 500), (hinged_tiles, held_polygon, connected_tiles, held_polygon)[seed % 4]
    flexural, wavelength = size * log_uniform(random, 0.03, 0.5), size * log_uniform(random, 0.4, 4)
    water = fh.Water(log_uniform(random, 0.1, 1) * wavelength, 1000)
    omega, (mesh, edges, row) = float(water.omega(2 * np.pi / wavelength)), layout(random, size)
    ratio, force = log_uniform(random, 0.2, 1), BUOYANCY * flexural**2
    rigidity = fh.Rigidity(D11=1, D22=1, D12=0.3, D66=0.35)
    if is_anisotropic := random.random() < 0.5:
        rigidity = fh.Rigidity(D11=1, D22=ratio, D12=0.3 * ratio, D66=0.3 * ratio**0.5).rotated(random.uniform(0, 3))
    attachments = [fh.Attachment("rim", force * log_uniform(random, 0.01, 3), force / omega / 10, count=1)]
    if row:
        attachments.append(fh.Attachment(stiffness=force * log_uniform(random, 1, 300), damping=force / omega, **row))
    if "joint" in edges and random.random() < 0.5:
        attachments.append(fh.Attachment("joint", rotational_damping=force * flexural / omega / 10))
    plate = fh.Plate(
        mesh,
        rigidity * (BUOYANCY * flexural**4),
        mass_per_area=3 * size,
        edges=edges,
        attachments=attachments,
        draft="floating" if seed % 3 == 0 else 0,
    )
    lines = [name for name, condition in edges.items() if condition != "free"]
    name = ", ".join([layout.__name__.replace("_", " "), *sorted({edges[each][:7] for each in lines})])
    name += ", aniso" * is_anisotropic + ", deep" * (seed % 3 == 0)
    waves = {"omega": omega, "wave_direction": random.uniform(0, 2 * np.pi)}
    return Job(name, [plate], water, waves, (1e-2, 3e-3, 1e-3)[seed // 4 % 3], size, flexural, loaded_lines=lines)
