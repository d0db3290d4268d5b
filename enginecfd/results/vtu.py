"""VTK's unstructured grids, with the numbers appended as they lie in memory: nothing to encode or parse."""

import mmap
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from xml.etree import ElementTree

import numpy as np

# For each shape, VTK's number and its order of our nodes.
SHAPES = {
    "vertex": (1, [0]),
    "tetra": (10, [0, 1, 2, 3]),
    "hexahedron": (12, [0, 1, 2, 3, 4, 5, 6, 7]),
    "wedge": (13, [0, 2, 1, 3, 5, 4]),
    "pyramid": (14, [0, 1, 2, 3, 4]),
}
_TYPES: dict[str, np.dtype] = {"Float32": np.dtype("<f4"), "Int32": np.dtype("<i4"), "UInt8": np.dtype("u1")}
_LENGTH = np.dtype("<u8")  # of each array in bytes, before it
_DATA_START = b'<AppendedData encoding="raw">\n_'

Arrays = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Cells:
    """Cells as VTK lists them."""

    connectivity: np.ndarray
    offsets: np.ndarray
    types: np.ndarray

    @classmethod
    def of(cls, blocks: Arrays) -> Self:
        """From the rows of nodes of each shape."""
        counts = [len(nodes) for nodes in blocks.values()]
        return cls(
            np.concatenate([nodes.take(SHAPES[shape][1], axis=1).ravel() for shape, nodes in blocks.items()]),
            np.cumsum(np.repeat([nodes.shape[1] for nodes in blocks.values()], counts), dtype=np.int32),
            np.repeat(np.array([SHAPES[shape][0] for shape in blocks], np.uint8), counts),
        )

    def blocks(self) -> list[tuple[str, np.ndarray]]:
        """Each run of cells of one shape, with its rows of nodes."""
        names = {number: shape for shape, (number, _) in SHAPES.items()}
        lasts = [*np.flatnonzero(np.diff(self.types)), len(self.types) - 1]
        runs = np.split(self.connectivity, self.offsets[lasts[:-1]])
        shapes = [names[number] for number in self.types[lasts]]
        return [
            (shape, nodes.reshape(-1, len(SHAPES[shape][1])).take(SHAPES[shape][1], axis=1))
            for shape, nodes in zip(shapes, runs, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Grid:
    """What a .vtu file holds. It is written in single precision."""

    points: np.ndarray
    cells: Cells
    point_data: Arrays
    cell_data: Arrays

    def write(self, path: Path, cell_order: np.ndarray | None = None) -> None:
        """`cell_order` picks the rows of the cell data."""
        root = ElementTree.Element(
            "VTKFile", type="UnstructuredGrid", version="1.0", byte_order="LittleEndian", header_type="UInt64"
        )
        sizes = {"NumberOfPoints": str(len(self.points)), "NumberOfCells": str(len(self.cells.types))}
        piece = ElementTree.SubElement(ElementTree.SubElement(root, "UnstructuredGrid"), "Piece", sizes)
        groups = {
            "Points": {"Points": self.points},
            "Cells": vars(self.cells),
            "PointData": self.point_data,
            "CellData": self.cell_data,
        }
        arrays = []
        for title, group in groups.items():
            parent = ElementTree.SubElement(piece, title)
            for name, rows in group.items():
                kind = "Float32" if rows.dtype.kind == "f" else "UInt8" if rows.dtype == "u1" else "Int32"
                tag = ElementTree.SubElement(parent, "DataArray", type=kind, Name=name, format="appended")
                if rows.ndim > 1:
                    tag.set("NumberOfComponents", str(rows.shape[1]))
                arrays.append((tag, rows, _TYPES[kind], cell_order if title == "CellData" else None))
        # Last first: meshio rewrites the offsets as it reads, and would take a new one for a later array's.
        arrays.reverse()
        offset = 0
        for tag, rows, dtype, _ in arrays:
            tag.set("offset", str(offset))
            offset += _LENGTH.itemsize + rows.size * dtype.itemsize
        ElementTree.indent(root)
        header = ElementTree.tostring(root).removesuffix(b"</VTKFile>")
        with path.open("wb") as file:
            file.write(b'<?xml version="1.0"?>\n' + header + _DATA_START)
            for _, rows, dtype, order in arrays:
                file.write(np.array(rows.size * dtype.itemsize, _LENGTH).data)
                values = np.ascontiguousarray(rows, dtype)
                file.write((values if order is None else values.take(order, axis=0)).data)
            file.write(b"\n</AppendedData>\n</VTKFile>\n")

    @classmethod
    def read(cls, path: Path, wanted: str = ".*") -> Self:
        """The grid, with the fields whose names match `wanted`. Damage raises errors of many kinds."""
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            if (end := content.find(_DATA_START)) < 0:
                return cls._read_encoded(path, wanted)
            root = ElementTree.fromstring(content[:end] + b"</VTKFile>")

            def values(tag: ElementTree.Element) -> np.ndarray:
                file.seek(end + len(_DATA_START) + int(tag.attrib["offset"]))
                dtype, length = _TYPES[tag.attrib["type"]], int.from_bytes(file.read(8), "little")
                shape = [int(width)] if (width := tag.get("NumberOfComponents")) else []
                return np.frombuffer(file.read(length), dtype, length // dtype.itemsize).reshape(-1, *shape)

            def group(title: str, pattern: str = ".*") -> dict[str, np.ndarray]:
                tags = {tag.attrib["Name"]: tag for tag in root.iterfind(f".//{title}/DataArray")}
                return {name: values(tag) for name, tag in tags.items() if re.fullmatch(pattern, name)}

            points, cells = group("Points")["Points"], Cells(**group("Cells"))
            return cls(points, cells, group("PointData", wanted), group("CellData", wanted))

    @classmethod
    def _read_encoded(cls, path: Path, wanted: str) -> Self:
        """A file in one of VTK's other encodings, as earlier versions wrote."""
        import meshio

        mesh = meshio.vtu.read(path)
        cell_data = {name: np.concatenate(blocks) for name, blocks in mesh.cell_data.items()}
        fields = (
            {name: rows for name, rows in data.items() if re.fullmatch(wanted, name)}
            for data in (mesh.point_data, cell_data)
        )
        return cls(mesh.points, Cells.of(mesh.cells_dict), *fields)
