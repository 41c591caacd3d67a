"""What each keyword of an Abaqus or CalculiX deck means for the mesh. One that is in no list here is refused."""

import re

# These make or move nodes and elements in ways that are not followed.
REFUSED = frozenset(
    "ngen, nfill, ncopy, nmap, elgen, elcopy, imperfection, import, adjust, model change, symmetric model generation, "
    "periodic media, matrix assemble, matrix input, substructure property, rebar, embedded element, manifest, "
    "parameter shape variation, refine mesh".split(", ")
)

# These shape the structure but not its mesh. They are ignored, with a warning.
IGNORED = {
    "boundary": "supports",
    "orientation": "material angles",
    "shell section": "shell sections",
    "shell general section": "shell sections",
    "membrane section": "shell sections",
    "nodal thickness": "shell sections",
    "equation": "ties",
    "tie": "ties",
    "mpc": "ties",
    "coupling": "ties",
    "kinematic coupling": "ties",
    "distributing coupling": "ties",
    "rigid body": "ties",
    "fastener": "ties",
    "connector section": "connectors",
    "spring": "springs",
    "foundation": "springs",
    "dashpot": "dampers",
    "mass": "point masses",
    "nonstructural mass": "point masses",
    "rotary inertia": "point masses",
    "beam section": "beams",
    "beam general section": "beams",
}

# Any keyword that follows one of these, up to the next that is listed here, only describes it further.
OPENERS = frozenset(
    "material, step, surface interaction, connector behavior, gasket behavior, fluid behavior, contact".split(", ")
)

HARMLESS = re.compile(
    r"heading|preprint|parameter|restart|(end )?(assembly|step)|amplitude|time points|physical constants|filter"
    r"|initial conditions|transform|normal|distribution.*|.* (section|controls|property|output|print|file)|output"
    r"|contact.*|clearance|friction|surface .*|kinematic|distributing|hourglass stiffness|transverse shear stiffness"
    r"|rebar layer|release|centroid|shear center|section points|damping|density|elastic|plastic|expansion|conductivity"
    r"|specific heat|depvar|user material|[cd]s?load|[cd]s?flux|s?film|s?radiate|temperature|field|static|dynamic"
    r"|frequency|buckle|heat transfer|steady state dynamics|modal .*|monitor|print|controls|aqua|wave|wind|submodel"
    r"|pre-tension section|fluid cavity|display body|file format|integrated output section|unit system"
    r"|cyclic symmetry model|retained nodal dofs|gap|no analysis|connector .*|load case|end load case"
)
