"""PCD and PLY files as other programs write them."""

import itertools
import struct

import lzf
import numpy as np
import pytest

from trwbp_tracker import Config, InputError
from trwbp_tracker.common.quaternions import quaternion_of
from trwbp_tracker.files.inputs import open_recording
from trwbp_tracker.files.replay import Replay
from trwbp_tracker.files.scans.pcd import read_pcd
from trwbp_tracker.files.scans.ply import read_ply
from trwbp_tracker.files.scans.poses import read_poses
from trwbp_tracker.simulation.lidar import Lidar, simulate
from trwbp_tracker.simulation.scenes import SCENES

POINTS = np.arange(1, 13, dtype="f4").reshape(4, 3)


def read(reader, content, folder):
    (folder / "scan").write_bytes(content)
    return np.transpose(reader(folder / "scan"))


def ply(form, newline="\n"):
    head = [
        *("ply", f"format {form} 1.0", "comment made by hand", "element sensor 1"),
        *("property short id", "element vertex 4", "property uchar red", "property double x"),
        *("property float32 y", "property float z", "element face 0"),
        *("property list uchar int vertex_indices", "end_header", ""),
    ]
    if form == "ascii":
        rows = ["7", *(f"255 {x} {y} {z} " for x, y, z in POINTS)]
        return (newline.join(head) + newline.join(rows)).encode()
    order = ">" if "big" in form else "<"
    rows = b"".join(struct.pack(f"{order}Bdff", 255, *point) for point in POINTS)
    return newline.join(head).encode() + b"\n\0" + rows


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
@pytest.mark.parametrize("form", ["ascii", "binary_little_endian", "binary_big_endian"])
def test_ply_with_other_elements_and_properties(tmp_path, form, newline):
    np.testing.assert_array_equal(read(read_ply, ply(form, newline), tmp_path), POINTS)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (ply("binary_little_endian")[:-3], "cut short: 65 of 68 bytes"),
        (ply("ascii").replace(b"vertex 4", b"vertex 5"), "cut short: 4 of 5 points"),
        (ply("ascii").replace(b"vertex 4", b"vertex 99999999999"), "over the limit"),
        (ply("ascii").replace(b"float z", b"float w"), "no field 'z'"),
        (ply("ascii").replace(b"vertex 4", b"edge 4"), "no element 'vertex'"),
        (ply("ascii").replace(b"uchar red", b"list uchar int a"), "not a single number"),
        (ply("binary"), "its format is 'binary'"),
        (b"solid cube", "no PLY header"),
    ],
)
def test_a_faulty_ply_is_refused_by_name(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(read_ply, content, tmp_path)


@pytest.mark.parametrize("stores_padding", [False, True])
def test_compressed_pcd_with_padding_and_a_field_of_several_numbers(tmp_path, stores_padding):
    head = "FIELDS normal x _ y z\nSIZE 4 4 1 4 4\nTYPE F F U F F\nCOUNT 3 1 4 1 1\nPOINTS 4\n"
    x, y, z = (column.tobytes() for column in POINTS.T)
    data = bytes(48) + x + bytes(16 * stores_padding) + y + z
    packed = lzf.compress(data, 200)
    body = struct.pack("<II", len(packed), len(data)) + packed + bytes(4096)
    content = f"{head}DATA binary_compressed\n".encode() + body
    np.testing.assert_array_equal(read(read_pcd, content, tmp_path), POINTS)


def test_the_oldest_pcd_header_and_an_empty_file(tmp_path):
    content = b"COLUMNS x y z\nPOINTS 4\nDATA binary\n" + POINTS.tobytes()
    np.testing.assert_array_equal(read(read_pcd, content, tmp_path), POINTS)
    assert read(read_pcd, b"FIELDS x y z\nPOINTS 0\nDATA binary\n", tmp_path).shape == (0, 3)


@pytest.fixture(scope="module")
def frames():
    lidar = Lidar(beams=16, columns=512, elevations=(-0.3, 0.05))
    return list(itertools.islice(simulate(SCENES["street"](1), lidar), 0, 12, 5))


def posed_scans(folder, frames, in_world, shuffled=False, **parameters):
    for index, frame in enumerate(frames):
        points, (*axis, w) = frame.scan.points, quaternion_of(frame.pose)
        points = points @ frame.pose[:3, :3].T + frame.pose[:3, 3] if in_world else points
        points = np.random.default_rng(0).permutation(points) if shuffled else points
        viewpoint = " ".join(map(str, [*frame.pose[:3, 3], w, *axis]))
        head = f"FIELDS x y z\nVIEWPOINT {viewpoint}\nPOINTS {len(points)}\nDATA binary\n"
        (folder / f"{index}.pcd").write_bytes(head.encode() + points.astype("<f4").tobytes())
    config = Config().updated(parameters)
    with open_recording(folder, config) as recording:
        return list(Replay(recording, config))


@pytest.mark.parametrize("in_world", [False, True])
@pytest.mark.parametrize(("count", "shuffled"), [(1, False), (3, False), (3, True)])
def test_a_viewpoint_is_the_pose_whichever_frame_the_points_are_in(
    tmp_path, frames, in_world, count, shuffled
):
    scans = posed_scans(tmp_path, frames[:count], in_world, shuffled)
    for posed, frame in zip(scans, frames[:count], strict=True):
        np.testing.assert_allclose(posed.pose, frame.pose, atol=1e-9)
        found, expected = (np.sort(each.scan.points, axis=0) for each in (posed, frame))
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_parameter_says_which_frame_the_points_are_in(tmp_path, frames):
    [posed] = posed_scans(tmp_path, frames[:1], True, **{"input.pcd_frame": "sensor"})
    assert np.median(posed.scan.points[:, 2]) > np.median(frames[0].scan.points[:, 2]) + 1


@pytest.mark.parametrize(
    "viewpoint", ["1 2 3", "0 0 0 0 0 0 0", "nan 0 0 1 0 0 0", "a b c d e f g"]
)
def test_a_faulty_viewpoint_is_named(tmp_path, viewpoint):
    (tmp_path / "a.pcd").write_text(f"FIELDS x y z\nVIEWPOINT {viewpoint}\nPOINTS 0\nDATA ascii\n")
    with open_recording(tmp_path, Config()) as recording, pytest.raises(InputError, match="VIEWP"):
        list(Replay(recording, Config()))


@pytest.mark.parametrize(
    "text",
    [
        "# timestamp tx ty tz qw qx qy qz\n7.5 1 2 3 0.8 0 0 0.6\n",
        "Note;X (m);Y (m);Z (m);qx;qy;qz;qw;Time [s]\nby the door;1;2;3;0;0;0,6;0,8;7,5\n",
        "stamp,x,y,z,qx,qy,qz,qw,note\n7.5,1,2,3,0,0,0.6,0.8,\n",
    ],
)
def test_a_pose_files_header_says_which_column_is_which(tmp_path, text):
    (tmp_path / "poses.csv").write_text(text)
    poses = read_poses(tmp_path / "poses.csv", tmp_path)
    assert (poses.stamps_ns, poses.positions.tolist()) == ([7_500_000_000], [[1, 2, 3]])
    assert poses.quaternions.tolist() == [[0, 0, 0.6, 0.8]]
