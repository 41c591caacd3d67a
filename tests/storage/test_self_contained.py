"""An HDF5 file never makes us open another file, and an address is not fetched."""

import socket

import h5py
import numpy as np
import pytest

import fehydro as fh
from fehydro.hdf5 import require_self_contained


def external_storage(group, other):
    group.create_dataset("x", (3,), "f8", external=[(other, 0, 24)])


def external_link(group, other):
    group["x"] = h5py.ExternalLink(other, "/x")


def virtual_dataset(group, other):
    layout = h5py.VirtualLayout((3,), "f8")
    layout[:] = h5py.VirtualSource(other, "x", (3,))
    group.create_virtual_dataset("x", layout)


@pytest.mark.parametrize("refer", [external_storage, external_link, virtual_dataset])
@pytest.mark.parametrize("group", ["/", "deep/inside"])
def test_a_reference_to_another_file_is_refused(refer, group, tmp_path):
    with h5py.File(other := str(tmp_path / "other.h5"), "w") as file:
        file["x"] = np.ones(3)
    with h5py.File(path := tmp_path / "a.nc", "w", userblock_size=512) as file:
        refer(file.require_group(group), other)
    with pytest.raises(fh.InputError, match=refer.__name__.replace("_", " ")):
        fh.load(path)


def test_links_within_a_file_and_other_formats_pass(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["a/x"] = np.ones(3)
        file["a/loop"], file["a/soft"] = file["a"], h5py.SoftLink("/a/x")
    (tmp_path / "a.txt").write_text("text")
    assert [require_self_contained(tmp_path / name) for name in ("a.h5", "a.txt")] == [None, None]
    (tmp_path / "cut.h5").write_bytes((tmp_path / "a.h5").read_bytes()[:-100])
    with pytest.raises(fh.InputError, match=r"damaged.*truncated"):
        require_self_contained(tmp_path / "cut.h5")


@pytest.mark.parametrize("read", [fh.load, fh.SeaState.from_wavespectra])
def test_an_address_is_not_fetched(read):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        with pytest.raises(fh.InputError, match="no such file"):
            read(f"http://127.0.0.1:{server.getsockname()[1]}/a.nc")
        with pytest.raises(BlockingIOError):
            server.accept()
