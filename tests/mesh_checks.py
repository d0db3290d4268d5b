"""What must hold on every mesh, however it was made."""

import numpy as np

from enginecfd.mesh.assemble import with_points
from enginecfd.mesh.cells import turned


def net_outflow(mesh, flux):
    """Each cell's sum of a face array that counts out of the owner."""
    total = np.zeros((mesh.n_rows, *flux.shape[1:]))
    np.add.at(total, mesh.owner, flux)
    np.subtract.at(total, mesh.neighbour, flux[: mesh.n_inner_faces])
    return total[: mesh.n_cells]


def check_mesh(mesh):
    check_connectivity(mesh)
    check_geometry(mesh)
    check_ghosts(mesh)


def check_connectivity(mesh):
    inner = mesh.n_inner_faces
    assert np.all(mesh.owner[:inner] < mesh.neighbour)
    assert np.all(np.diff(mesh.owner[:inner]) >= 0) and np.all(np.diff(mesh.owner[inner:]) >= 0)
    assert len(mesh.wall_patch) == mesh.n_faces - inner

    cell = np.repeat(np.arange(mesh.n_cells), np.diff(mesh.cell_start))
    face, behind = mesh.cell_faces, np.append(mesh.neighbour, mesh.owner[inner:])
    owns = mesh.owner[face] == cell
    assert np.all(owns | (behind[face] == cell))
    assert np.array_equal(mesh.cell_neighbours, np.where(owns, behind[face], mesh.owner[face]))
    assert np.array_equal(face >= inner, np.arange(len(face)) >= mesh.cell_wall_start[cell])
    assert np.array_equal(np.bincount(face), 1 + ((behind < mesh.n_cells) & (behind != mesh.owner)))


def check_geometry(mesh):
    size = np.abs(mesh.face_area).max()
    assert mesh.cell_volume.min() > 0
    assert np.abs(net_outflow(mesh, mesh.face_area)).max() < 1e-12 * size
    measured = with_points(mesh, mesh.points)
    np.testing.assert_allclose(mesh.cell_volume, measured.cell_volume, rtol=1e-9)
    np.testing.assert_allclose(mesh.face_area, measured.face_area, rtol=0, atol=1e-11 * size)
    np.testing.assert_allclose(mesh.cell_centre, measured.cell_centre, rtol=0, atol=1e-10 * size**0.5)
    np.testing.assert_allclose(mesh.face_centre, measured.face_centre, rtol=0, atol=1e-10 * size**0.5)


def check_ghosts(mesh):
    """Behind each periodic face, the ghost's source has a face that turns onto it."""
    periodic = np.flatnonzero(mesh.neighbour >= mesh.n_cells)
    assert np.array_equal(mesh.neighbour[periodic], mesh.n_cells + np.arange(mesh.n_ghosts))
    if not mesh.n_ghosts:
        return
    owner, source, turn = mesh.owner[periodic], mesh.ghost_source, mesh.ghost_turn
    centres = mesh.face_centre[periodic]
    landed = turned(centres, -turn * mesh.sector_angle)
    twin = np.linalg.norm(landed[:, None] - centres, axis=2).argmin(axis=1)
    assert np.array_equal(owner[twin], source) and np.array_equal(turn[twin], -turn)
    areas = mesh.face_area[periodic]
    np.testing.assert_allclose(
        turned(areas[twin], turn * mesh.sector_angle), -areas, atol=1e-12 * areas.max()
    )
