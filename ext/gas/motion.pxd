"""What the momentum equation and the pressure equation pass to each other."""

from gas.fields cimport Metrics
from gas.lanes cimport quartet


# One octet a cell.
cdef struct Motion:
    float velocity[4]  # the latest estimate for the end of the step; the fourth value is spare
    float push[3]  # the pressure gradient's part in it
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


cdef inline void pressure_push(
    const Metrics* metrics, const double* pressure, int cell, float step_over_mass, float* push
) noexcept nogil:
    """The velocity that the pressure gives a cell in the step. It overwrites a fourth value too."""
    cdef const quartet* gauss = <const quartet*>metrics.gauss
    cdef const int* beyond = metrics.source_cell
    cdef Py_ssize_t first = metrics.grid.cell_start[cell], slot
    cdef quartet force = gauss[first] * <float>0
    for slot in range(first, metrics.grid.cell_wall_start[cell]):
        force += gauss[slot] * <float>(pressure[cell] - pressure[beyond[slot]])
    (<quartet*>push)[0] = force * step_over_mass
