"""The step's change d of every species and of enthalpy, with one matrix:

    (new mass + outflow) d - sum over faces of inflow * d beyond = gains through the faces.

Here a vector holds columns of one cell. The sweeps find d in single precision; the flux form then conserves
every column in double, however far they got.
"""

from libc.string cimport memset

from common.machine cimport dispatched
from gas.fields cimport Passage, Work, doubles, floats, for_packs, greatest_report, report, work_of
from gas.frontier cimport sweep_awake
from gas.lanes cimport (
    ONE, absolute, fetch, fetch_pack, if_positive, narrowed, octet, octet_sum, positive_part, quad,
    quad_greater, quad_sum, splat, spread, store_doubles, widened,
)
from gas.packs cimport MOST_SLOTS, Slot, lanes_of, sign_of

cdef enum:
    SWEEP_BLOCK = 8  # packs
    USUAL_FACES = 6

cdef double STIFF = 0.7  # implicit outflow over mass


cdef struct System:
    const Work* work
    Py_ssize_t quads  # in a row: one, or an even number
    float tolerance
    int sweeps  # so far
    quad* values
    quad* known
    octet* change  # a row has half as many of these, or one
    # A value for each column.
    const octet* importance
    const quad* positive  # 1 where the fluxes are limited to keep a value from going negative
    const quad* fraction  # 1 for the mass fractions
    const quad* formation  # each one's formation enthalpy, less the bath gas's
    int bath_column


# The faces of a slot, lane by lane.
cdef struct Weights:
    double gain[8]  # times (value beyond - value here)
    double draw[8]  # the excess is the positive part of draw * value here + their_draw * value beyond
    double their_draw[8]
    double keeps[8]  # 1 in the upwind cell, which keeps the excess, and -1 in the other


# The open faces of one cell. Fewer than usual are made up with faces of no weight: with their number,
# and a narrow row's width, as constants, the compiler unrolls the loops and keeps the weights in registers.
cdef struct Stencil:
    Py_ssize_t count
    Py_ssize_t slot[MOST_SLOTS + 1]  # in the pack
    Py_ssize_t beyond[MOST_SLOTS + 1]
    float inflow[MOST_SLOTS + 1]


cdef inline void wake_upset(const System* system, Py_ssize_t cell, float size) noexcept nogil:
    """Wake the cells that a change of this size upsets, and the cell itself while it is owed sweeps.

    The flux form amplifies what a stiff cell's sweeps leave. So that this cannot grow in a trace species,
    far below the tolerance, such a cell is owed sweeps in proportion to its stiffness.
    """
    cdef const Work* work = system.work
    cdef Py_ssize_t slot, entry
    if work.outflow[cell] > (STIFF + 2 * system.sweeps) * work.gas.mass[cell]:
        work.frontier.awake[cell] = 1
    if size < <float>0.01 * system.tolerance:
        return
    for slot in range(work.packs.slot_start[cell >> 3], work.packs.slot_start[(cell >> 3) + 1]):
        entry = 8 * slot + (cell & 7)
        if size * (<const float*>work.upset)[entry] > system.tolerance:
            work.frontier.awake[work.packs.beyond[entry]] = 1


cdef inline void weigh_slots(const Work* work, int pack, Weights* weights) noexcept nogil:
    """Also the new mass. A face's two gains differ by its flux, in double precision: that is continuity."""
    cdef const Slot* slot
    cdef Passage face
    cdef octet sign, outward, present, theirs, exchange, inward
    cdef quad gained[2]
    cdef quad outflow[2]
    cdef int index, half
    gained[0] = gained[1] = outflow[0] = outflow[1] = splat(0)
    for index in range(work.packs.slot_start[pack], work.packs.slot_start[pack + 1]):
        slot = work.packs.slots + index
        fetch_pack(&slot.face, work.passages, &face)
        sign = sign_of(slot)
        present, outward = absolute(sign), sign * face.flux
        exchange, inward = present * face.exchange, positive_part(-outward)
        theirs = present * face.implicit_diffusion + positive_part(sign * face.implicit_flux)
        work.inflow[index] = present * face.implicit_diffusion + positive_part(-sign * face.implicit_flux)
        work.upset[index] = theirs / fetch(&slot.beyond, work.mass)
        store_doubles(
            weights.draw, 1, 8, present * if_positive(outward, face.upwind_draw, face.downwind_draw)
        )
        store_doubles(
            weights.their_draw, 1, 8, present * if_positive(outward, face.downwind_draw, face.upwind_draw)
        )
        store_doubles(weights.keeps, 1, 8, if_positive(outward, spread(ONE), spread(-ONE)))
        for half in range(2):
            (<quad*>weights.gain)[half] = (
                widened(<float*>&exchange + 4 * half) + widened(<float*>&inward + 4 * half)
            )
            gained[half] -= widened(<float*>&outward + 4 * half)
            outflow[half] += widened(<float*>&theirs + 4 * half)
        weights += 1
    for half in range(2):
        (<quad*>work.outflow)[2 * pack + half] = outflow[half]
    for index in range(min(lanes_of(&work.packs, pack), 8)):
        work.new_mass[8 * pack + index] = work.gas.mass[8 * pack + index] + (<double*>gained)[index]


cdef inline void find_stencil(const Work* work, Py_ssize_t cell, Stencil* stencil) noexcept nogil:
    cdef Py_ssize_t first = work.packs.slot_start[cell >> 3], count = 0, slot, entry
    for slot in range(work.packs.slot_start[(cell >> 3) + 1] - first):
        entry = 8 * (first + slot) + (cell & 7)
        stencil.slot[count], stencil.beyond[count] = slot, work.packs.beyond[entry]
        stencil.inflow[count] = (<const float*>work.inflow)[entry]
        count += stencil.beyond[count] != cell
    stencil.count = count
    for slot in range(count, USUAL_FACES):
        stencil.slot[slot], stencil.beyond[slot], stencil.inflow[slot] = MOST_SLOTS, cell, 0


cdef inline Py_ssize_t row_of(const Work* work, Py_ssize_t place) noexcept nogil:
    """The gas's own ghost rows follow its last cell, and not the last pack."""
    return place if place < work.packs.cells else place - (8 * work.packs.count - work.packs.cells)


cdef inline void start_cell(
    const System* system, const Weights* weights, Py_ssize_t cell, const Stencil* stencil, Py_ssize_t faces,
    Py_ssize_t quads,
) noexcept nogil:
    cdef const Work* work = system.work
    cdef Py_ssize_t octets = (quads + 1) // 2, chunk, column, face, v
    cdef double gain[MOST_SLOTS]
    cdef double draw[MOST_SLOTS]
    cdef double their_draw[MOST_SLOTS]
    cdef double keeps[MOST_SLOTS]
    cdef const quad* rows[MOST_SLOTS]
    cdef const Weights* slot
    for face in range(faces):
        slot = weights + stencil.slot[face]
        rows[face] = system.values + row_of(work, stencil.beyond[face]) * quads
        gain[face], keeps[face] = slot.gain[cell & 7], slot.keeps[cell & 7]
        draw[face], their_draw[face] = slot.draw[cell & 7], slot.their_draw[cell & 7]

    cdef float inverse = ONE / <float>(work.new_mass[cell] + work.outflow[cell])
    cdef quad known[2]
    cdef quad own, other, withheld, withheld_heat = splat(0)
    cdef octet change, size = spread(0)
    known[1] = splat(0)
    for chunk in range(octets):
        for v in range(min(quads, 2)):
            column = 2 * chunk + v
            own = system.values[cell * quads + column]
            known[v] = withheld = splat(0)
            for face in range(faces):
                other = rows[face][column]
                known[v] += gain[face] * (other - own)
                withheld += keeps[face] * quad_greater(draw[face] * own + their_draw[face] * other, splat(0))
            known[v] += system.positive[column] * withheld
            withheld_heat += system.formation[column] * withheld
            system.known[cell * quads + column] = known[v]
        change = inverse * narrowed(known[0], known[1])
        system.change[cell * octets + chunk] = change
        size += system.importance[chunk] * absolute(change)

    # The bath gas will cross in place of what was withheld, and the face carries the same sensible heat.
    cdef double heat = quad_sum(withheld_heat) + work.heating[cell]
    column = work.gas.enthalpy_column
    (<double*>system.known)[4 * cell * quads + column] += heat
    (<float*>system.change)[8 * cell * octets + column] += inverse * <float>heat
    cdef float heat_size = abs(inverse * <float>heat) * (<const float*>system.importance)[column]
    wake_upset(system, cell, octet_sum(size) + heat_size)


cdef dispatched start_block(const System* system, int first, int last) noexcept nogil:
    cdef const Work* work = system.work
    cdef Weights weights[MOST_SLOTS + 1]
    cdef Stencil stencil
    cdef Py_ssize_t pack, cell, emptied = -1
    memset(weights + MOST_SLOTS, 0, sizeof(Weights))
    for pack in range(first, last):
        weigh_slots(work, pack, weights)
        for cell in range(8 * pack, min(8 * pack + 8, work.packs.cells)):
            if not work.new_mass[cell] > 0:
                emptied = cell
            find_stencil(work, cell, &stencil)
            if stencil.count > USUAL_FACES:
                start_cell(system, weights, cell, &stencil, stencil.count, system.quads)
            elif system.quads == 1:
                start_cell(system, weights, cell, &stencil, USUAL_FACES, 1)
            else:
                start_cell(system, weights, cell, &stencil, USUAL_FACES, max(system.quads, 2))
    report(work, first, emptied)


cdef inline void sweep_cell(
    const System* system, Py_ssize_t cell, const Stencil* stencil, Py_ssize_t faces, Py_ssize_t quads
) noexcept nogil:
    cdef Py_ssize_t octets = (quads + 1) // 2, chunk, face
    cdef float inverse = ONE / <float>(system.work.new_mass[cell] + system.work.outflow[cell])
    cdef const quad* known = system.known + cell * quads
    cdef octet* change = system.change + cell * octets
    cdef octet total, size = spread(0)
    for chunk in range(octets):
        total = narrowed(known[2 * chunk], known[2 * chunk + 1] if quads > 1 else splat(0))
        for face in range(faces):
            total += stencil.inflow[face] * system.change[stencil.beyond[face] * octets + chunk]
        size += system.importance[chunk] * absolute(inverse * total - change[chunk])
        change[chunk] = inverse * total
    wake_upset(system, cell, octet_sum(size))


cdef dispatched sweep_block(const System* system, int first, int last) noexcept nogil:
    cdef const Work* work = system.work
    cdef Stencil stencil
    cdef Py_ssize_t place, cell
    for place in range(first, last):
        for cell in range(8 * work.frontier.queue[place], 8 * work.frontier.queue[place] + 8):
            if not work.frontier.awake[cell]:
                continue
            work.frontier.awake[cell] = 0
            find_stencil(work, cell, &stencil)
            if stencil.count > USUAL_FACES:
                sweep_cell(system, cell, &stencil, stencil.count, system.quads)
            elif system.quads == 1:
                sweep_cell(system, cell, &stencil, USUAL_FACES, 1)
            else:
                sweep_cell(system, cell, &stencil, USUAL_FACES, max(system.quads, 2))


cdef inline void finish_cell(
    const System* system, Py_ssize_t cell, const Stencil* stencil, Py_ssize_t faces, Py_ssize_t quads
) noexcept nogil:
    """The bath gas takes up what the other fractions gain, so that they still sum to one."""
    cdef Py_ssize_t octets = (quads + 1) // 2, column, face
    cdef double inverse = 1 / system.work.new_mass[cell], outflow = system.work.outflow[cell]
    cdef const float* change = <const float*>system.change
    cdef quad total, gained = splat(0)
    for column in range(quads):
        total = system.known[cell * quads + column] - outflow * widened(
            change + 8 * cell * octets + 4 * column
        )
        for face in range(faces):
            total += <double>stencil.inflow[face] * widened(
                change + 8 * stencil.beyond[face] * octets + 4 * column
            )
        system.values[cell * quads + column] += inverse * total
        gained += system.fraction[column] * total
    (<double*>system.values)[4 * cell * quads + system.bath_column] -= inverse * quad_sum(gained)


cdef dispatched finish_block(const System* system, int first, int last) noexcept nogil:
    cdef const Work* work = system.work
    cdef Stencil stencil
    cdef Py_ssize_t cell
    for cell in range(8 * first, min(8 * last, work.packs.cells)):
        find_stencil(work, cell, &stencil)
        if stencil.count > USUAL_FACES:
            finish_cell(system, cell, &stencil, stencil.count, system.quads)
        elif system.quads == 1:
            finish_cell(system, cell, &stencil, USUAL_FACES, 1)
        else:
            finish_cell(system, cell, &stencil, USUAL_FACES, max(system.quads, 2))


def advance(space, equation, known, change, int most_sweeps):
    """Update the scalars and `new_mass`. Return a cell that the flow emptied or -1, and the sweeps."""
    cdef const Work* work = work_of(space)
    cdef System system = System(
        work=work,
        quads=work.gas.width // 4,
        tolerance=equation.tolerance,
        sweeps=0,
        values=<quad*>work.gas.scalars,
        known=<quad*>doubles(known),
        change=<octet*>floats(change),
        importance=<const octet*>floats(equation.importance),
        positive=<const quad*>doubles(equation.positive),
        fraction=<const quad*>doubles(equation.fraction),
        formation=<const quad*>doubles(equation.formation),
        bath_column=equation.bath_column,
    )
    cdef int emptied
    with nogil:
        for_packs(work, <void*>start_block, &system)
        emptied = <int>greatest_report(work)
    if emptied >= 0:
        return emptied, 0
    system.sweeps = 1
    while space.is_awake(change, in_packs=False) and system.sweeps < most_sweeps:
        with nogil:
            sweep_awake(&work.frontier, <void*>sweep_block, &system, SWEEP_BLOCK)
        system.sweeps += 1
    with nogil:
        for_packs(work, <void*>finish_block, &system)
    return -1, system.sweeps
