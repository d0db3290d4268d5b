"""What the momentum equation and the pressure equation pass to each other."""

from gas.fields cimport Metrics
from gas.lanes cimport eight, octet, pick, spread


# One octet a cell.
cdef struct Motion:
    float velocity[4]  # the latest estimate for the end of the step; the fourth value is spare
    float push[3]  # the pressure gradient's part in it, by least squares
    float specific_volume


# One octet a side: what a cell gains through a face, in the lanes of the primitive variables.
# The leaders are not solved for here, so their lanes hold the weights of the implicit terms.
cdef struct MomentumSide:
    float momentum[3]
    float turbulent_energy
    float inflow  # the weight of (change beyond - change here) by convection
    float diffusion  # and by diffusion
    float mass  # the explicit share of the mass that comes in
    float dissipation


cdef inline octet pressure_push(
    const Metrics* metrics, const double* pressure, Py_ssize_t cell, float step, Motion* motion
) noexcept nogil:
    """The velocity that the pressure gives a cell in the step. Its least-squares twin goes into `motion`."""
    cdef const octet* fit = <const octet*>metrics.fit
    cdef octet push = spread(0)
    cdef Py_ssize_t slot
    for slot in range(metrics.grid.cell_start[cell], metrics.grid.cell_wall_start[cell]):
        push += fit[slot] * <float>(pressure[cell] - pressure[metrics.source_cell[slot]])
    push *= step * motion.specific_volume
    motion.push[0], motion.push[1], motion.push[2] = pick(push, 4), pick(push, 5), pick(push, 6)
    return push * eight(1, 1, 1, 0, 0, 0, 0, 0)
