"""A mesh file, through meshio: its points, its volume cells and its named groups of faces."""

import contextlib
import io
import re
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.errors import InputError
from enginecfd.mesh.cells import AS_HEXAHEDRON, faces_of, indices, label_rows, pair_faces

AS_QUAD = {"triangle": [0, 1, 2, 2], "quad": [0, 1, 2, 3]}
NO_GROUPS = "none could be read (from gmsh, export with Mesh.SaveAll = 0)"
SAME_POINT = 1e-6  # of the mesh's extent
TAGS = ("gmsh:physical", "medit:ref", "nastran:ref", "cell_tags", "CellEntityIds", "su2:tag", "netgen:index")


@dataclass(frozen=True)
class MeshFile:
    """As drawn, but with coincident points merged and second-order cells reduced to their corners."""

    points: Floats
    cells: Indices  # rows of eight nodes
    groups: dict[str, Indices]  # rows of four nodes; a group without a name goes by its number

    def roles(self, boundaries: Mapping[str, str]) -> list[tuple[str, Indices]]:
        """The role and the faces of each group that the case names."""
        groups = {name.casefold(): faces for name, faces in self.groups.items()}
        for name in boundaries:
            if name.casefold() not in groups:
                names = [name for name in self.groups if not name.isdigit()] or list(self.groups)
                mend = f"its groups are {', '.join(names)}" if names else NO_GROUPS
                raise InputError(
                    f'mesh.boundaries: there is no group of faces called "{name}"; {mend}. '
                    "Without mesh.boundaries, the walls are found from the geometry"
                )
        return [(role, groups[name.casefold()]) for name, role in boundaries.items()]


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """meshio prints its complaints and then exits; we say what is wrong ourselves."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        yield


def read_mesh_file(path: Path) -> MeshFile:
    source = _read(path)
    shapes = [re.sub(r"\d+$", "", block.type) for block in source.cells]
    for block, shape in zip(source.cells, shapes, strict=True):
        if block.dim == 3 and shape not in AS_HEXAHEDRON:
            raise InputError(f"it has {shape} cells; use hexahedra, prisms, pyramids and tetrahedra")
    volumes = [
        indices(block.data)[:, AS_HEXAHEDRON[shape]]
        for block, shape in zip(source.cells, shapes, strict=True)
        if shape in AS_HEXAHEDRON and len(block.data)
    ]
    if not volumes or source.points.shape[1] != 3:
        raise InputError(
            "it has no volume cells; mesh the inside too (in gmsh, put the volume in a physical group)"
        )
    points, cells = np.array(source.points, dtype=float), np.concatenate(volumes)
    if cells.min() < 0 or cells.max() >= len(points) or not np.isfinite(points[cells]).all():
        raise InputError("a cell has a point that is missing or not a number; export the mesh again")

    used, merged = _merged_points(points, cells)
    cells = merged[cells]
    _, first = np.unique(label_rows(np.sort(cells, axis=1)), return_index=True)
    cells = cells[np.sort(first)]  # gmsh 2.2 writes a cell once for each of its groups
    groups = {name: merged[faces] for name, faces in _face_groups(source, shapes).items()}
    if source.point_sets:
        faces, _ = faces_of(cells)
        walls = faces[pair_faces(faces)[0] < 0]
        for name, nodes in source.point_sets.items():
            groups.setdefault(name, walls[np.isin(walls, merged[indices(nodes)]).all(axis=1)])
    groups = {name: faces[(faces >= 0).all(axis=1)] for name, faces in groups.items()}
    return MeshFile(points[used], cells, {name: faces for name, faces in groups.items() if len(faces)})


def _read(path: Path) -> Any:
    import meshio

    try:
        with quietly():
            with path.open("rb") as file:
                is_gmsh = file.read(200).lstrip().startswith((b"$MeshFormat", b"$Comments"))
            return _read_gmsh(path) if is_gmsh else meshio.read(path)
    except ImportError as error:
        raise InputError(f"this format needs another package: pip install {error.name}") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror or error})") from None
    except (Exception, SystemExit) as error:
        cause = "" if isinstance(error, SystemExit) or not str(error) else f" ({str(error)[:120]})"
        raise InputError(
            f"meshio cannot read it{cause}; check that it is whole and that its extension names its format, "
            "or export it as .vtu or as gmsh .msh"
        ) from None


def _read_gmsh(path: Path) -> Any:
    """meshio fails where only some entities have a group (Mesh.SaveAll): then read it without the groups."""
    import meshio

    try:
        return meshio.read(path, "gmsh")
    except ValueError:
        with tempfile.TemporaryDirectory() as folder:
            bare = Path(folder, path.name)
            bare.write_bytes(re.sub(rb"(?s)\$Entities.*?\$EndEntities\r?\n", b"", path.read_bytes(), count=1))
            return meshio.read(bare, "gmsh")


def _merged_points(points: Floats, cells: Indices) -> tuple[Indices, Indices]:
    """The points to keep, and each point's new number: -1 if no cell uses it."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import KDTree

    used = np.unique(cells)
    reach = SAME_POINT * np.ptp(points[used], axis=0).max()
    pairs = KDTree(points[used]).query_pairs(reach, output_type="ndarray")
    _, label = connected_components(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(used),) * 2))
    merged = np.full(len(points), -1, dtype=np.int32)
    merged[used] = label
    return used[np.unique(label, return_index=True)[1]], merged


def _face_groups(source: Any, shapes: list[str]) -> dict[str, Indices]:
    """From cell sets, which can hold a face twice, and from the tags of formats that have no sets."""
    surfaces = {k: indices(source.cells[k].data)[:, AS_QUAD[s]] for k, s in enumerate(shapes) if s in AS_QUAD}
    if not surfaces:
        return {}
    groups: dict[str, Indices] = {}
    names = {
        int(value[0]): [name]
        for name, value in source.field_data.items()
        if np.shape(value) == (2,) and value[1] == 2
    }
    names |= getattr(source, "cell_tags", {})  # MED's families
    for key in set(TAGS) & set(source.cell_data):
        tags = np.concatenate([np.ravel(source.cell_data[key][k]) for k in surfaces]).astype(int)
        faces = np.concatenate(list(surfaces.values()))
        for tag in np.unique(tags).tolist():
            for name in (*names.get(tag, ()), str(tag)):
                groups[name] = np.concatenate([groups.get(name, faces[:0]), faces[tags == tag]])
    for name, members in source.cell_sets.items():
        if not name.startswith("gmsh:"):
            chosen = [k for k in surfaces if k < len(members) and members[k] is not None and len(members[k])]
            if chosen:
                groups[name] = np.concatenate([surfaces[k][indices(members[k])] for k in chosen])
    return groups
