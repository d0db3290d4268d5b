"""Shorten, along z, the unextruded cells between piston and head, so that they fit at top dead centre.

The points move as in an elastic solid that stiffens where it has been compressed, so the cells in a bowl
take up part of the motion and none collapses.
"""

from dataclasses import replace

import numpy as np

from enginecfd.arrays import Floats, Indices
from enginecfd.errors import InputError
from enginecfd.mesh.assemble import with_points
from enginecfd.mesh.cells import indices, place, unpacked
from enginecfd.mesh.periodic import twin_points
from enginecfd.mesh.polymesh import Mesh
from enginecfd.mesh.shapes import cell_nodes
from enginecfd.mesh.template import HEAD, PISTON, Template

LEAST_RATIO_PER_STAGE = 0.75
STIFFENING = 2  # the power of the compression
CORNERS = [
    [0, 1, 3, 4],
    [1, 2, 0, 5],
    [2, 3, 1, 6],
    [3, 0, 2, 7],
    [4, 7, 5, 0],
    [5, 4, 6, 1],
    [6, 5, 7, 2],
    [7, 6, 4, 3],
    [0, 1, 2, 4],  # the one that is left of a tetrahedron, whose nodes repeat
]


def squeezed(template: Template, ratio: float) -> Template:
    """The template with its `fixed_gaps` scaled by `ratio`; head and piston keep their shapes."""
    mesh, bounds = template.mesh, template.cell_bounds
    above, below = template.fixed_gaps
    rise = np.full(len(mesh.points), np.nan)  # for a ratio of zero; NaN where a point is free
    rise[template.patch_points(HEAD)] = 0
    rise[template.patch_points(PISTON)] = above + below
    plane_size = template.point_bounds[2] - template.point_bounds[1]
    rise[template.point_bounds[1] - plane_size : template.point_bounds[4]] = above

    cells = np.delete(cell_nodes(mesh), slice(bounds[1], bounds[4]), axis=0)
    tetrahedra = cells[:, CORNERS].reshape(-1, 4)
    points = mesh.points.copy()
    unstrained = _volumes(points, tetrahedra)
    solid = unstrained > 1e-9 * unstrained.mean()
    tetrahedra, unstrained = tetrahedra[solid], unstrained[solid]

    leader = _leaders(mesh)
    stages = int(np.ceil(np.log(ratio) / np.log(LEAST_RATIO_PER_STAGE)))
    for share in -np.diff(np.geomspace(1, ratio, stages + 1)):
        stiffness = (unstrained / _volumes(points, tetrahedra)) ** STIFFENING
        points[:, 2] += _displacement(points, tetrahedra, stiffness, share * rise, leader)
        if (volumes := _volumes(points, tetrahedra)).min() <= 0:
            where = mesh.points[tetrahedra[volumes.argmin()]].mean(axis=0)
            raise InputError(
                f"{1e3 * (above + below):.2f} mm of unextruded cells stand between piston and head, and "
                f"squeezing them to {1e3 * ratio * (above + below):.2f} mm inverts the cell near "
                f"{place(where)}. Draw the mesh at top dead centre, or extrude the cells above the piston"
            )
    return replace(template, mesh=with_points(mesh, points))


def _volumes(points: Floats, tetrahedra: Indices) -> Floats:
    a, b, c = (points[tetrahedra[:, k]] - points[tetrahedra[:, 0]] for k in (1, 2, 3))
    return np.einsum("ij,ij->i", a, np.cross(b, c)) / 6


def _leaders(mesh: Mesh) -> Indices:
    """The point whose motion each point shares: itself, or its periodic twin."""
    leader = indices(np.arange(len(mesh.points)))
    if mesh.n_ghosts:
        faces = unpacked(mesh.face_start, mesh.face_points)[np.flatnonzero(mesh.neighbour >= mesh.n_cells)]
        low = np.unique(faces[mesh.ghost_turn < 0])
        leader[twin_points(mesh.points, faces, mesh.sector_angle)[low]] = low
    return leader


def _displacement(
    points: Floats, tetrahedra: Indices, stiffness: Floats, given: Floats, leader: Indices
) -> Floats:
    """Solve div(stiffness grad u) = 0 by linear finite elements, with u = `given` where that is a number."""
    from scipy.sparse import csr_array, diags_array
    from scipy.sparse.linalg import cg

    a, b, c = (points[tetrahedra[:, k]] - points[tetrahedra[:, 0]] for k in (1, 2, 3))
    normals = np.stack([np.cross(c - a, b - a), np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=1)
    local = normals @ normals.transpose(0, 2, 1) * (stiffness / _volumes(points, tetrahedra))[:, None, None]
    nodes = leader[tetrahedra]
    entries = (np.repeat(nodes, 4, axis=1).ravel(), np.tile(nodes, 4).ravel())
    matrix = csr_array((local.ravel(), entries), shape=(len(points),) * 2)

    result = np.nan_to_num(given)
    free = np.flatnonzero(np.isnan(given) & (matrix.diagonal() > 0))
    if len(free):
        inner = matrix[free][:, free]
        result[free], _ = cg(inner, -(matrix[free] @ result), rtol=1e-10, M=diags_array(1 / inner.diagonal()))
    return result[leader]
