"""The k-epsilon model's eddy viscosity and source terms (Nygren 2018, eq. 2.6 to 2.8)."""

from cython.parallel cimport prange
from libc.math cimport sqrt

cdef double HOLD = 1e8  # a sink this many times the cell's mass fixes a value


def eddy_viscosity(gas, const double[:, ::1] gradients, double c_mu, double[:, ::1] strain, double[::1] out):
    """mu_t = rho C_mu k^2/epsilon, and rows of the squared deviatoric strain rate and the divergence.

    Durbin's (1996) bound on the time scale keeps the normal stresses positive. Without it k explodes
    where a spray starts in nearly still gas.
    """
    cdef const double[::1] energy = gas.turbulent_energy, dissipation = gas.dissipation, density = gas.density
    cdef int cells = gas.mesh.n_cells, cell
    cdef const double* g
    cdef double divergence, squared
    for cell in prange(cells, nogil=True, schedule="static"):
        g = &gradients[cell, 0]  # g[4 i + j] is du_j/dx_i
        divergence = g[0] + g[5] + g[10]
        squared = max(
            2 * (g[0] ** 2 + g[5] ** 2 + g[10] ** 2)
            + (g[1] + g[4]) ** 2 + (g[2] + g[8]) ** 2 + (g[6] + g[9]) ** 2
            - 2.0 / 3.0 * divergence ** 2,
            0.0,
        )
        strain[cell, 0] = squared
        strain[cell, 1] = divergence
        out[cell] = density[cell] * energy[cell] / max(dissipation[cell] / (c_mu * energy[cell]), sqrt(3 * squared))


def sources(
    gas,
    constants,
    const double[:, ::1] strain,
    const double[::1] production,
    const double[::1] length_scale,
    double step,
    double[:, ::1] values,
    double[:, ::1] source,
    double[:, ::1] sink,
):
    """Rows of k and epsilon, with their gains as explicit sources and their losses as implicit sinks.

    Where `length_scale` is above zero, epsilon follows from it (eq. 3.17).
    """
    cdef const double[::1] energy = gas.turbulent_energy, dissipation = gas.dissipation, mass = gas.mass
    cdef double c_mu = constants.c_mu, c1 = constants.c1, c2 = constants.c2
    cdef double c_length = c_mu ** 0.75, c_dilatation = 2.0 / 3.0 * c1 - constants.c3
    cdef int cells = gas.mesh.n_cells, cell, spare
    cdef double k, epsilon, amount, k_dilatation, epsilon_dilatation
    for cell in prange(cells, nogil=True, schedule="static"):
        k = energy[cell]
        epsilon = c_length * k * sqrt(k) / length_scale[cell] if length_scale[cell] > 0 else dissipation[cell]
        amount = step * mass[cell]
        k_dilatation = 2.0 / 3.0 * strain[cell, 1]
        epsilon_dilatation = c_dilatation * strain[cell, 1]
        values[cell, 0] = k
        values[cell, 1] = epsilon
        source[cell, 0] = amount * (production[cell] + k * max(-k_dilatation, 0.0))
        sink[cell, 0] = amount * (epsilon / k + max(k_dilatation, 0.0))
        if length_scale[cell] > 0:
            source[cell, 1] = HOLD * mass[cell] * epsilon
            sink[cell, 1] = HOLD * mass[cell]
        else:
            source[cell, 1] = amount * (c1 * c_mu * k * strain[cell, 0] + epsilon * max(-epsilon_dilatation, 0.0))
            sink[cell, 1] = amount * (c2 * epsilon / k + max(epsilon_dilatation, 0.0))
        for spare in range(2, 4):
            values[cell, spare] = 0
            source[cell, spare] = 0
            sink[cell, spare] = 0


def store(gas, const double[:, ::1] values, const double[::1] length_scale, double c_mu, double least):
    """Copy the solved rows into the gas, with k and epsilon no less than `least`."""
    cdef double[::1] energy = gas.turbulent_energy, dissipation = gas.dissipation
    cdef double c_length = c_mu ** 0.75, k
    cdef int cells = gas.mesh.n_cells, cell
    for cell in prange(cells, nogil=True, schedule="static"):
        k = max(values[cell, 0], least)
        energy[cell] = k
        if length_scale[cell] > 0:
            dissipation[cell] = c_length * k * sqrt(k) / length_scale[cell]
        else:
            dissipation[cell] = max(values[cell, 1], least)
