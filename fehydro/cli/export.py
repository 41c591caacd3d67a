"""`fehydro export`."""

from argparse import Namespace

from ..errors import InputError
from ..handover.coefficients import coefficients_of
from ..handover.wamit import paths_of, write_wamit
from ..handover.wec_sim import wec_sim_dataset
from ..response import load, selection_of
from ..saving import replacing
from .output import require_new


def execute(options: Namespace) -> None:
    if not (options.wamit or options.wec_sim):
        raise InputError("Say what to write: --wamit STEM, --wec-sim FILE.nc, or both.")
    if options.response.suffix.lower() == ".toml":
        raise InputError(f"Solve the case first, with 'fehydro run {options.response} --out DIR', and export DIR.")
    paths = paths_of(options.wamit) if options.wamit else []
    require_new([*paths, options.wec_sim], options.overwrite)
    chosen = selection_of(load(options.response / "response.nc" if options.response.is_dir() else options.response))
    found = coefficients_of(chosen, options.modes)
    if paths:
        write_wamit(found, paths)
    if options.wec_sim:
        with replacing(options.wec_sim) as temporary:
            wec_sim_dataset(found).to_netcdf(temporary, engine="h5netcdf")
    written = ", ".join(str(each) for each in (*paths, options.wec_sim) if each)
    print(f"Wrote {written}: {len(found.centres)} x {len(found.mass) // len(found.centres)} degrees of freedom.")
