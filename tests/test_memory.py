import subprocess
import sys

import pytest

from fehydro import memory

GIB = 2**30


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/slurm/job/step", "slurm/job/memory.max"), ("4:memory:/slurm/job", "memory/slurm/memory.limit_in_bytes")],
)
def test_a_control_group_above_our_own_limits_a_job(line, file, tmp_path, monkeypatch):
    (tmp_path / "own").write_text(line + "\n")
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text(f"{GIB // 8}\n")
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "CGROUP_ROOT", tmp_path)
    assert memory.memory_limit() == pytest.approx(0.7 * GIB / 8)


UNDER_A_LIMIT = """
import resource, psutil, fehydro as fh
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 2**30,) * 2)
plate = fh.Plate(fh.rectangle(5000, 1000), fh.Rigidity(D11=8e9, D22=8e9, D12=1e9, D66=3e9), mass_per_area=500)
try:
    fh.solve(plate, fh.Water(), period=8)
except fh.InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_job_beyond_the_address_space_is_refused():
    result = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], capture_output=True, text=True, timeout=120)
    assert "GiB" in result.stdout, result.stderr
