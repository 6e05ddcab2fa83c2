"""Cut meshes on disk."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support.scenes import voxel_triangles, write_stl

from prioc_ros.robot import decomposition, disk_cache, meshes
from prioc_ros.robot.meshes import read_mesh

ROOT = Path(__file__).parents[2]
CORNER = voxel_triangles(np.array([[[1], [1]], [[1], [0]]], dtype=bool), [[0, 0.1, 0.4], [0, 0.1, 0.3], [0, 0.1]])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PRIOC_CACHE", str(tmp_path / "new" / "cache"))
    return tmp_path / "new" / "cache"


@pytest.fixture
def cuts(monkeypatch):
    """The arguments of each cut that was really made."""
    made, cut = [], decomposition._cut
    monkeypatch.setattr(decomposition, "_cut", lambda *arguments: made.append(arguments) or cut(*arguments))
    return made


def pieces(path, triangles=CORNER, tolerance=0.003, most=4):
    """Their numbers, as a new process gets them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PRIOC_CACHE", "off")
        mesh = read_mesh(write_stl(path, triangles), (1.0, 1.0, 1.0))
    return numbers(decomposition.convex_pieces.__wrapped__(mesh, tolerance, most))


def numbers(hulls):
    return [(one.kind, one.radius, one.half.tolist(), one.placement.tolist(), one.vertices.tolist()) for one in hulls]


def test_a_mesh_is_cut_once_whatever_its_file_is_called(tmp_path, folder, cuts):
    first, second = pieces(tmp_path / "a.stl"), pieces(tmp_path / "b.stl")
    assert len(cuts) == 1
    assert len(first) > 1
    assert first == second == numbers(decomposition._cut(*cuts[0]))


def test_a_file_is_parsed_once_for_each_content_and_scale(tmp_path, folder, monkeypatch):
    def read(name, triangles=CORNER, scale=(1, 1, 1)):
        return read_mesh(write_stl(tmp_path / name, triangles), scale)

    first = read("a.stl")
    assert len({first, read("b.stl", CORNER * 2 + 1), read("c.stl", scale=(1, 1, -1))}) == 3
    monkeypatch.setattr(meshes, "read_corners", None)
    assert read("d.stl") == first


def test_a_second_process_plans_without_the_slow_libraries(tmp_path, folder):
    """They would take longer to import than all else that it does."""
    write_stl(tmp_path / "corner.stl", CORNER)
    (tmp_path / "problem.yaml").write_text(
        "robot: {model: coman}\nstart: {LShLat: 0.6, RShLat: -0.6}\ntasks: [{name: bend, joints: {LElbj: -1}}]\n"
        "obstacles: [{name: corner, mesh: {file: corner.stl, position: [0.5, 0, 0]}}]"
    )
    slow = ["matplotlib", "mujoco", *(f"scipy.{part}" for part in ("linalg", "optimize", "sparse", "spatial"))]
    script = f"import sys, prioc_ros.cli as c; print(c.main(sys.argv[1:]), *filter(sys.modules.get, {slow}))"
    command = [sys.executable, "-c", script, "plan", tmp_path / "problem.yaml"]
    first, second = (subprocess.check_output(command, cwd=ROOT, text=True, timeout=120) for _ in range(2))
    assert "scipy.spatial" in first
    assert second.endswith("\n0\n")


@pytest.mark.parametrize("change", [{"triangles": CORNER * 1.001}, {"tolerance": 0.5}, {"most": 1}])
def test_another_mesh_or_another_fineness_has_its_own_entry(tmp_path, folder, change):
    assert pieces(tmp_path / "a.stl") != pieces(tmp_path / "b.stl", **change)
    assert len(list(folder.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda whole: whole[:-8], lambda whole: whole[:-3], lambda whole: whole[:-1] + b"\x7f"],
    ids=["empty", "short", "ragged", "changed"],
)
def test_a_damaged_entry_is_made_again(tmp_path, folder, damage):
    first = pieces(tmp_path / "a.stl")
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(whole := entry.read_bytes()))
    assert pieces(tmp_path / "a.stl") == first
    assert entry.read_bytes() == whole


def test_an_entry_under_anothers_name_is_not_believed(folder):
    disk_cache.store("one", np.ones(3))
    (first,) = folder.iterdir()
    disk_cache.store("other", np.zeros(3))
    (second,) = set(folder.iterdir()) - {first}
    first.replace(second)
    assert disk_cache.load("other") is None


@pytest.mark.parametrize("place", ["off", "file", "file/below"])
def test_with_no_folder_to_write_to_the_pieces_are_the_same(tmp_path, folder, monkeypatch, place):
    first = pieces(tmp_path / "a.stl")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "file").write_text("mine")
    monkeypatch.setenv("PRIOC_CACHE", place)
    assert pieces(tmp_path / "a.stl") == first
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.stl", "file", "new"]
    assert (tmp_path / "file").read_text() == "mine"


def test_the_folder_follows_the_desktops_convention(tmp_path, monkeypatch):
    monkeypatch.delenv("PRIOC_CACHE")
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "xdg"))
    assert disk_cache.cache_folder() == tmp_path / "xdg" / "prioc_ros"
    monkeypatch.setenv("XDG_CACHE_HOME", "")
    assert disk_cache.cache_folder() == tmp_path / ".cache" / "prioc_ros"


def test_readers_see_a_whole_entry_while_others_write_it(folder):
    def rewritten(_):
        disk_cache.store("key", np.arange(20_000.0))
        return np.array_equal(disk_cache.load("key"), np.arange(20_000.0))

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(rewritten, range(40)))
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("limit", [("MAX_FILES", 2), ("MAX_FOLDER_BYTES", 100)])
def test_the_oldest_entries_make_room_and_other_files_stay(folder, monkeypatch, limit):
    monkeypatch.setattr(disk_cache, *limit)
    folder.mkdir(parents=True)
    (folder / "notes.txt").write_text("mine")
    for key in "abc":
        for file in folder.iterdir():
            os.utime(file, (0, file.stat().st_mtime - 100))
        disk_cache.store(key, np.ones(1))
    assert [disk_cache.load(key) is None for key in "abc"] == [True, False, False]
    assert (folder / "notes.txt").exists()
