# Rodas3 (Sandu et al., 1997), a stiffly accurate Rosenbrock method of order 3, with a zone in each lane.
# Each lane has its own clock and step size, and takes the next zone when its own is done.

import numpy as np

from cython.parallel cimport prange
from libc.math cimport cbrt, sqrt
from libc.string cimport memcpy, memset

from common.machine cimport flush_subnormals, omp_get_max_threads, restore_subnormals

include "lanes.pxi"
include "sparse_lu.pxi"
include "reactor.pxi"

cdef enum:
    STAGES = 4
    IDLE = -1

cdef double SAFETY = 0.9
cdef double MOST_GROWTH = 6
cdef double MOST_SHRINKAGE = 0.2
cdef double CHANGE_TOLERANCE = 0.02
cdef double LEAST_AMOUNT = 1e-14  # kmol/kg; round-off in the main species is not far below
cdef double MOST_EASE = 20  # on the tolerances, for steps far shorter than the time left


cdef struct Limits:
    double relative
    double absolute  # on mass fractions
    double kelvin
    int steps


cdef struct Job:
    Kinetics kinetics
    Pattern pattern
    Limits limits
    double duration
    int zones
    int next_ticket
    const int* order  # in which to take the zones
    const int* species_index  # the mechanism's number of each of the kernel's species
    const double* molar_mass
    const double* temperature
    const double* pressure
    const double* before
    double* after
    int* steps


cdef struct Lane:
    int zone
    int steps
    bint rejected
    double left  # of the duration


cdef struct Workspace:
    Reactor reactor
    Lanes step
    Lanes* state
    Lanes* trial
    Lanes* stages
    Lanes* row
    Lanes* matrix


cdef Py_ssize_t lay_out(const Kinetics* k, const Pattern* p, Lanes* memory, Workspace* w) noexcept nogil:
    """Point the workspace's arrays into `memory`. Return the number of vectors that they take."""
    cdef Reactor* r = &w.reactor
    cdef int size = p.size
    w.state = memory
    w.trial = w.state + size
    w.row = w.trial + size
    r.concentration = w.row + size
    r.potential = r.concentration + size
    r.species_enthalpy = r.potential + size
    w.stages = r.species_enthalpy + size
    r.coefficient = w.stages + <int>STAGES * size
    r.progress = r.coefficient + k.reactions + k.reversible + k.third_bodies
    r.sensitivity = r.progress + k.reactions
    r.collision = r.sensitivity + 2 * k.reactions
    r.level_slope = r.collision + 3 * k.third_bodies
    w.matrix = r.level_slope + k.pressure_levels
    return w.matrix + p.start[size] + 1 - memory


cdef void open_workspace(const Job* job, double* memory, Workspace* w) noexcept nogil:
    cdef size_t aligned = (<size_t>memory + sizeof(Lanes) - 1) // sizeof(Lanes) * sizeof(Lanes)
    cdef int blank = job.kinetics.species
    lay_out(&job.kinetics, &job.pattern, <Lanes*>aligned, w)
    w.reactor.concentration[blank] = splat(1.0)
    w.reactor.potential[blank] = w.reactor.species_enthalpy[blank] = splat(0.0)


cdef void load_zone(const Job* job, Workspace* w, int lane, int zone) noexcept nogil:
    cdef int n = job.kinetics.species, i
    cdef double t = job.temperature[zone], total = 0, enthalpy = 0, amount
    for i in range(n):
        amount = job.before[<Py_ssize_t>zone * n + job.species_index[i]] / job.molar_mass[i]
        lane_of(w.state + i, lane)[0] = amount
        total += amount
        enthalpy += amount * molar_enthalpy(job.kinetics.thermo + i, t)
    lane_of(w.state + n, lane)[0] = total
    lane_of(w.state + n + 1, lane)[0] = t
    lane_of(&w.reactor.pressure, lane)[0] = job.pressure[zone]
    lane_of(&w.reactor.enthalpy, lane)[0] = enthalpy
    lane_of(&w.step, lane)[0] = job.duration


cdef void store_zone(const Job* job, const Lanes* state, int lane, int zone) noexcept nogil:
    cdef int n = job.kinetics.species, i
    cdef double* row = job.after + <Py_ssize_t>zone * n
    for i in range(n):
        row[job.species_index[i]] = lane_of(state + i, lane)[0] * job.molar_mass[i]


cdef Lanes try_step(const Job* job, Workspace* w) noexcept nogil:
    """Step every lane from `state` to `trial`. Return the squared error, in units of the tolerance.

    The last two equations are algebraic, so earlier stages do not enter their right-hand sides.
    """
    cdef const Kinetics* kinetics = &job.kinetics
    cdef const Pattern* pattern = &job.pattern
    cdef int n = kinetics.species, size = pattern.size, i
    cdef Lanes per_step = reciprocal(w.step)
    cdef const Lanes* y = w.state
    cdef Lanes* trial = w.trial
    cdef Lanes* k1 = w.stages
    cdef Lanes* k2 = k1 + size
    cdef Lanes* k3 = k2 + size
    cdef Lanes* k4 = k3 + size

    evaluate(kinetics, &w.reactor, y, k1)
    linearise(kinetics, pattern, &w.reactor, y, 2.0 * per_step, w.matrix)
    cdef Lanes sign = factorise(pattern, w.matrix, w.row)
    memcpy(k2, k1, size * sizeof(Lanes))
    substitute(pattern, w.matrix, k1)

    for i in range(n):
        k2[i] += 4.0 * per_step * k1[i]
    substitute(pattern, w.matrix, k2)

    for i in range(size):
        trial[i] = y[i] + 2.0 * k1[i]
    evaluate(kinetics, &w.reactor, trial, k3)
    for i in range(n):
        k3[i] += per_step * (k1[i] - k2[i])
    substitute(pattern, w.matrix, k3)

    for i in range(size):
        trial[i] += k3[i]
    evaluate(kinetics, &w.reactor, trial, k4)
    for i in range(n):
        k4[i] += per_step * (k1[i] - k2[i] - (8.0 / 3.0) * k3[i])
    substitute(pattern, w.matrix, k4)

    for i in range(size):
        trial[i] += k4[i]
    # A negative determinant means a mode that grows faster than the step can follow. The method would
    # damp it, and miss an ignition whose radicals are still below the tolerance.
    return if_less(sign, splat(0.0), splat(1e6), squared_error(job, w, k4))


cdef Lanes squared_error(const Job* job, const Workspace* w, const Lanes* errors) noexcept nogil:
    """The sum of three squared errors, each in units of its tolerance.

    The first is the mean over the species. The second is the temperature's, taken from the species'
    errors, which the seams of the polynomials do not upset. The third is that of the species which more
    than double, relative to the step's whole change. It follows the first radicals in a fresh charge,
    far below the absolute tolerance, where a step near the method's pole would multiply them wildly.
    """
    cdef const Reactor* r = &w.reactor
    cdef Lanes squares = splat(0.0), heat = squares, missed = squares, moved = squares, scaled, change
    cdef int i
    for i in range(job.kinetics.species):
        heat += errors[i] * r.species_enthalpy[i]
        scaled = errors[i] / (
            job.limits.relative * lanes_max(w.trial[i], w.state[i]) + job.limits.absolute / job.molar_mass[i]
        )
        squares += scaled * scaled
        change = (w.trial[i] - w.state[i]) * (w.trial[i] - w.state[i])
        moved += change
        missed += if_less(w.state[i] * w.state[i], change, errors[i] * errors[i], splat(0.0))
    scaled = heat * r.temperature.value / (job.limits.kelvin * r.heat_capacity)
    missed /= (CHANGE_TOLERANCE * CHANGE_TOLERANCE) * moved + LEAST_AMOUNT * LEAST_AMOUNT
    return squares * (1.0 / job.kinetics.species) + scaled * scaled + missed


cdef bint end_step(const Job* job, Workspace* w, int index, Lane* lane, double error) noexcept nogil:
    """Accept or reject one lane's step, and choose the next. Return whether it was accepted."""
    cdef double* step = lane_of(&w.step, index)
    # Most of a step's error is a shift in time by a part of that step. Short steps, in the transient after
    # mixing or in an ignition, therefore matter little to the state at the end.
    error /= min(sqrt(lane.left / step[0]), MOST_EASE)
    cdef double factor = SAFETY / cbrt(error + 1e-30)
    cdef bint accepted = error <= 1
    lane.steps += 1
    if accepted:
        lane.left -= step[0]
        factor = min(factor, 1.0 if lane.rejected else MOST_GROWTH)
    elif lane.steps == 1:  # the whole duration in one step, too far off for the estimate to hold
        factor = 0.1 * factor if factor > 1e-3 else 1e-4
    elif not factor > MOST_SHRINKAGE:  # also after a NaN
        factor = MOST_SHRINKAGE
    lane.rejected = not accepted

    if lane.left == 0:
        store_zone(job, w.trial, index, lane.zone)
        job.steps[lane.zone], lane.zone = lane.steps, IDLE
    elif lane.steps >= job.limits.steps or step[0] < 1e-14 * job.duration:
        job.steps[lane.zone], lane.zone = -1, IDLE
    elif accepted and 1.1 * factor * step[0] >= lane.left:
        step[0] = lane.left
    else:
        step[0] *= factor
    return accepted


cdef void run_lanes(Job* job, double* memory) noexcept nogil:
    """Integrate zones on this thread until none is left."""
    cdef unsigned int mode = flush_subnormals()  # products of trace concentrations underflow
    cdef Workspace w
    cdef Lane[8] lanes
    cdef Lanes errors, zero = splat(0.0), accepted = zero
    cdef int index, ticket = 0, busy, i
    open_workspace(job, memory, &w)
    for index in range(LANES):
        load_zone(job, &w, index, 0)  # a lane that never gets a zone still computes
        lanes[index].zone = IDLE
    while True:
        busy = 0
        for index in range(LANES):
            if lanes[index].zone == IDLE and ticket < job.zones:
                ticket = take_ticket(&job.next_ticket)
                if ticket < job.zones:
                    lanes[index] = Lane(job.order[ticket], 0, False, job.duration)
                    load_zone(job, &w, index, lanes[index].zone)
            busy += lanes[index].zone != IDLE
        if not busy:
            break
        errors = try_step(job, &w)
        for index in range(LANES):
            lane_of(&accepted, index)[0] = lanes[index].zone != IDLE and end_step(
                job, &w, index, &lanes[index], sqrt(lane_of(&errors, index)[0])
            )
        for i in range(job.pattern.size):  # a negative radical would run away
            w.state[i] = if_less(zero, accepted, lanes_max(w.trial[i], zero), w.state[i])
    restore_subnormals(mode)


cdef Job job_of(tables, zones) except *:
    cdef Job job
    memset(&job, 0, sizeof(Job))
    job.kinetics, job.pattern = kinetics_of(tables), pattern_of(tables.pattern)
    job.species_index = <const int*>address(tables.species_index)
    job.molar_mass = <const double*>address(tables.molar_mass)
    job.zones = len(zones)
    job.temperature = <const double*>address(zones.temperature)
    job.pressure = <const double*>address(zones.pressure)
    job.before = <const double*>address(zones.mass_fractions)
    return job


cdef double[:, ::1] allocate(const Job* job, int threads):
    cdef Workspace w
    return np.empty((threads, (lay_out(&job.kinetics, &job.pattern, NULL, &w) + 1) * LANES))


def integrate(tables, zones, double duration, const int[::1] order, limits):
    """Advance `zones` by `duration`. Return their mass fractions, and the steps tried (-1: failed)."""
    after, steps = zones.mass_fractions.copy(), np.empty(len(zones), dtype=np.int32)
    cdef Job job = job_of(tables, zones)
    job.limits = Limits(limits.relative, limits.absolute, limits.kelvin, limits.steps)
    job.duration, job.order = duration, &order[0]
    job.after, job.steps = <double*>address(after), <int*>address(steps)
    cdef int threads = min(omp_get_max_threads(), (job.zones + LANES - 1) // LANES), thread
    cdef double[:, ::1] memory = allocate(&job, threads)
    for thread in prange(threads, nogil=True, schedule="static", chunksize=1):
        run_lanes(&job, &memory[thread, 0])
    return after, steps


def equations(tables, zones, const double[::1] offset):
    """The first zone's right-hand sides and its Jacobian's entries, with `offset` added to the unknowns."""
    cdef Job job = job_of(tables, zones)
    cdef double[:, ::1] memory = allocate(&job, 1)
    cdef Workspace w
    cdef int i
    open_workspace(&job, &memory[0, 0], &w)
    for i in range(LANES):
        load_zone(&job, &w, i, 0)
    for i in range(job.pattern.size):
        w.state[i] += offset[i]
    evaluate(&job.kinetics, &w.reactor, w.state, w.stages)
    linearise(&job.kinetics, &job.pattern, &w.reactor, w.state, splat(0.0), w.matrix)
    return (
        np.array([lane_of(w.stages + i, 0)[0] for i in range(job.pattern.size)]),
        np.array([-lane_of(w.matrix + i, 0)[0] for i in range(job.pattern.start[job.pattern.size])]),
    )


def most_lanes():
    """The widest vectors that this CPU has and this build can use."""
    return widest_lanes()
