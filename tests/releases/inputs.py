"""Tiny generated inputs for a release's fixtures."""

import itertools
import math
import struct
from pathlib import Path


def write_inputs(folder: Path) -> None:
    folder.mkdir()
    (folder / "block.stl").write_bytes(block((10, 8, 2)))
    (folder / "ball.nrrd").write_bytes(scan_of_ball(radius=5, side=16))
    (folder / "points.xyz").write_text(points_on_ball(radius=5, count=800))
    (folder / "empty.stl").write_bytes(b"")


def block(size: tuple[float, float, float]) -> bytes:
    """Binary STL. A corner's bits say which of x, y and z are at their far ends."""
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    records = [
        struct.pack("<12x9f2x", *(size[axis] * (corner >> axis & 1) for corner in triangle for axis in range(3)))
        for a, b, c, d in faces
        for triangle in ((a, b, c), (a, c, d))
    ]
    return struct.pack("<80xI", len(records)) + b"".join(records)


def scan_of_ball(radius: float, side: int) -> bytes:
    """A CT of a ball of bone in soft tissue, as NRRD with voxels of 1 mm."""
    header = (
        f"NRRD0004\ntype: short\ndimension: 3\nspace: left-posterior-superior\nsizes: {side} {side} {side}\n"
        "space directions: (1,0,0) (0,1,0) (0,0,1)\nendian: little\nencoding: raw\nspace origin: (0,0,0)\n\n"
    )
    middle = [(side - 1) / 2] * 3
    depths = (radius - math.dist(voxel, middle) for voxel in itertools.product(range(side), repeat=3))
    values = [round(40 + 960 * min(max(0.5 + depth / 2, 0), 1)) for depth in depths]
    return header.encode() + struct.pack(f"<{len(values)}h", *values)


def points_on_ball(radius: float, count: int) -> str:
    """XYZ text. Turning by the golden angle spreads the points evenly."""
    lines = []
    for index in range(count):
        height = 1 - (2 * index + 1) / count
        across = math.sqrt(1 - height * height)
        angle = index * math.pi * (3 - math.sqrt(5))
        point = (across * math.cos(angle), across * math.sin(angle), height)
        lines.append(" ".join(f"{radius * part:.3f}" for part in point) + "\n")
    return "".join(lines)
