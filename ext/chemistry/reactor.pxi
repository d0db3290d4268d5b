# The equations of a reactor at constant pressure and enthalpy, and their exact Jacobian.
#
# The unknowns are each species' amount n_k in kmol/kg, their total N, and the temperature T:
#
#     dn_k/dt = sum_r nu_kr q_r / rho,    0 = sum_k n_k - N,    0 = (H - sum_k n_k h_k(T)) / R
#
# With N as an unknown, the density and the third bodies fill two columns of the Jacobian, not all of it.

include "rate_laws.pxi"

cdef double GAS_CONSTANT = 8314.46261815324  # J/(kmol K)


cdef struct Nasa7:
    double middle  # K
    double[7] low  # ln(p0 / R) is added to the entropy's constant
    double[7] high


cdef struct Reaction:
    Arrhenius rate
    int[4] reactants  # a species twice if two of it react; the blank slot where there is none
    int[4] products  # of a reversible reaction
    short forward_order
    short reverse_order
    bint is_constant  # the rate is its scale


cdef struct Slope:  # adds weights * a coefficient * three concentrations to four entries of the matrix
    int coefficient
    int[3] partners
    int[4] entries
    double[4] weights


cdef struct Kinetics:
    int species
    int reactions
    int reversible  # these come first
    int third_bodies
    int pressure_levels
    int slopes
    const Nasa7* thermo
    const Reaction* reaction
    const ThirdBody* third_body
    const int* collider
    const double* extra_efficiency
    const PressureLevel* pressure_level
    const Arrhenius* pressure_term
    const int* change_start  # species k has the items change_start[k]:change_start[k + 1] of these two:
    const int* changed_by
    const double* change
    const Slope* slope


cdef Kinetics kinetics_of(tables) except *:
    return Kinetics(
        len(tables.thermo),
        len(tables.reactions),
        tables.reversible,
        len(tables.third_bodies),
        len(tables.pressure_levels),
        len(tables.slopes),
        <const Nasa7*>address(tables.thermo),
        <const Reaction*>address(tables.reactions),
        <const ThirdBody*>address(tables.third_bodies),
        <const int*>address(tables.colliders),
        <const double*>address(tables.extra_efficiencies),
        <const PressureLevel*>address(tables.pressure_levels),
        <const Arrhenius*>address(tables.pressure_terms),
        <const int*>address(tables.change_start),
        <const int*>address(tables.changed_by),
        <const double*>address(tables.changes),
        <const Slope*>address(tables.slopes),
    )


cdef struct Reactor:
    Lanes pressure
    Lanes enthalpy  # H / R

    # The rest is what `evaluate` leaves for `linearise`.
    Temperature temperature
    Lanes volume  # 1 / rho
    Lanes heat_capacity  # c_p / R
    Lanes* concentration  # of each species, then the blank slot, which holds 1
    Lanes* potential  # summed over a reaction, -ln K_c; the blank slot holds 0
    Lanes* species_enthalpy  # h / RT, which is 1 - d potential / d ln T; the blank slot holds 0
    Lanes* coefficient  # forward ones, reverse ones, then dq/dM of each third body
    Lanes* progress  # q of each reaction
    Lanes* sensitivity  # for each reaction, rho times d(q / rho) / d ln N and / d ln T
    Lanes* collision  # for each third body: M, d ln k / d ln M, and the slope that it adds
    Lanes* level_slope  # of each PLOG reaction, at its last level


cdef inline double molar_enthalpy(const Nasa7* thermo, double t) noexcept nogil:
    """h / R of one species at one temperature."""
    cdef const double* a = <const double*>thermo.high if t > thermo.middle else <const double*>thermo.low
    return a[5] + t * (a[0] + t * (a[1] / 2 + t * (a[2] / 3 + t * (a[3] / 4 + t * a[4] / 5))))


cdef Lanes update_thermo(const Kinetics* k, Reactor* r, const Lanes* y) noexcept nogil:
    """Set the temperature and the species' properties. Return the mixture's H / R."""
    cdef Lanes t = lanes_min(lanes_max(y[k.species + 1], splat(100.0)), splat(10000.0))
    cdef Lanes t2 = t * t, inverse = reciprocal(t), log = lanes_log(t)
    cdef Lanes enthalpy = splat(0.0), heat_capacity = enthalpy, middle, h, s
    cdef Lanes[7] a
    cdef int i, j
    r.temperature.value, r.temperature.inverse, r.temperature.log = t, inverse, log
    for i in range(k.species):
        middle = splat(k.thermo[i].middle)
        for j in range(7):
            a[j] = if_less(middle, t, splat(k.thermo[i].high[j]), splat(k.thermo[i].low[j]))
        a[1], a[2], a[3], a[4], a[5] = a[1] * t, a[2] * t2, a[3] * (t * t2), a[4] * (t2 * t2), a[5] * inverse
        h = a[0] + a[5] + 0.5 * a[1] + (1.0 / 3.0) * a[2] + 0.25 * a[3] + 0.2 * a[4]
        r.species_enthalpy[i] = h
        s = a[0] * log + a[6] + a[1] + 0.5 * a[2] + (1.0 / 3.0) * a[3] + 0.25 * a[4]
        r.potential[i] = h - s + log
        enthalpy += y[i] * h
        heat_capacity += y[i] * (a[0] + a[1] + a[2] + a[3] + a[4])
    r.heat_capacity = heat_capacity
    return enthalpy * t


cdef void update_forward_coefficients(const Kinetics* k, Reactor* r, Lanes total) noexcept nogil:
    """`total` is the sum of the concentrations."""
    cdef Temperature t = r.temperature
    cdef Lanes* forward = r.coefficient
    cdef const Reaction* reaction = k.reaction
    cdef const ThirdBody* body
    cdef const PressureLevel* level
    cdef Lanes colliders, log_pressure = lanes_log(r.pressure), log_rate = splat(0.0), slope = log_rate
    cdef int i, j
    for i in range(k.reactions):
        if reaction[i].is_constant:
            forward[i] = splat(reaction[i].rate.scale)
        else:
            forward[i] = arrhenius(&reaction[i].rate, &t)

    for i in range(k.third_bodies):
        body = k.third_body + i
        colliders = body.efficiency * total
        for j in range(body.first, body.last):
            colliders += k.extra_efficiency[j] * r.concentration[k.collider[j]]
        colliders = lanes_max(colliders, splat(1e-30))
        r.collision[3 * i] = colliders
        if body.kind == THREE_BODY:
            forward[body.reaction] *= colliders
            r.collision[3 * i + 1], r.collision[3 * i + 2] = splat(1.0), splat(0.0)
        else:
            forward[body.reaction] *= falloff(
                body, &t, colliders, &r.collision[3 * i + 1], &r.collision[3 * i + 2]
            )

    for i in range(k.pressure_levels):
        level = k.pressure_level + i
        add_pressure_level(level, k.pressure_term, &t, log_pressure, &log_rate, &slope)
        if level.fall == 0:
            forward[level.reaction], r.level_slope[i] = lanes_exp(log_rate), slope
            log_rate = slope = splat(0.0)


cdef inline Lanes product_of(const Lanes* values, const int* slots, int order) noexcept nogil:
    if order <= 2:
        return values[slots[0]] * values[slots[1]]
    return (values[slots[0]] * values[slots[1]]) * (values[slots[2]] * values[slots[3]])


cdef inline Lanes sum_of(const Lanes* values, const int* slots, int order) noexcept nogil:
    if order <= 2:
        return values[slots[0]] + values[slots[1]]
    return (values[slots[0]] + values[slots[1]]) + (values[slots[2]] + values[slots[3]])


cdef inline Lanes net_sum(const Lanes* values, const Reaction* reaction) noexcept nogil:
    """The products' values less the reactants'."""
    cdef Lanes gained = sum_of(values, reaction.products, reaction.reverse_order)
    return gained - sum_of(values, reaction.reactants, reaction.forward_order)


cdef void evaluate(const Kinetics* k, Reactor* r, const Lanes* y, Lanes* f) noexcept nogil:
    """The right-hand sides `f` at the state `y`."""
    cdef Py_ssize_t n = k.species, i, item
    f[n + 1] = r.enthalpy - update_thermo(k, r, y)
    cdef Lanes total = r.pressure * r.temperature.inverse * (1.0 / GAS_CONSTANT)
    cdef Lanes density = total / y[n], volume = reciprocal(density), even = -y[n], odd
    cdef Lanes* c = r.concentration
    r.volume = volume
    for i in range(n):
        c[i] = density * y[i]
        even += y[i]
    f[n] = even

    update_forward_coefficients(k, r, total)
    cdef const Lanes* forward = r.coefficient
    cdef Lanes* reverse = r.coefficient + k.reactions
    cdef Lanes* q = r.progress
    cdef const Reaction* reaction = k.reaction
    for i in range(k.reversible):
        reverse[i] = forward[i] * lanes_exp(net_sum(r.potential, reaction + i))
    for i in range(k.reversible):
        q[i] = forward[i] * product_of(c, reaction[i].reactants, reaction[i].forward_order)
        q[i] -= reverse[i] * product_of(c, reaction[i].products, reaction[i].reverse_order)
    for i in range(k.reversible, k.reactions):
        q[i] = forward[i] * product_of(c, reaction[i].reactants, reaction[i].forward_order)

    for i in range(n):
        even = odd = splat(0.0)
        item = k.change_start[i]
        while item < k.change_start[i + 1]:  # each species has an even number of items
            even += k.change[item] * q[k.changed_by[item]]
            odd += k.change[item + 1] * q[k.changed_by[item + 1]]
            item += 2
        f[i] = (even + odd) * volume


cdef void update_sensitivities(const Kinetics* k, Reactor* r) noexcept nogil:
    cdef Temperature t = r.temperature
    cdef const Lanes* q = r.progress
    cdef Lanes* sensitivity = r.sensitivity
    cdef Lanes* by_colliders = r.coefficient + k.reactions + k.reversible
    cdef const Reaction* reaction
    cdef Lanes backward, dilution, heating, total = r.pressure * t.inverse * (1.0 / GAS_CONSTANT)
    cdef double expansion
    cdef int i, j
    for i in range(k.reactions):
        reaction = k.reaction + i
        dilution = (1.0 - reaction.forward_order) * q[i]  # rho falls alike with N and with T
        heating = arrhenius_slope(&reaction.rate, &t) * q[i]
        if i < k.reversible:
            backward = product_of(r.concentration, reaction.products, reaction.reverse_order)
            backward *= r.coefficient[k.reactions + i]
            expansion = reaction.reverse_order - reaction.forward_order
            dilution += expansion * backward
            heating += (net_sum(r.species_enthalpy, reaction) - expansion) * backward
        sensitivity[2 * i], sensitivity[2 * i + 1] = dilution, dilution + heating
    for i in range(k.third_bodies):
        j = k.third_body[i].reaction
        dilution = -r.collision[3 * i + 1] * q[j]
        by_colliders[i] = -dilution / r.collision[3 * i]
        sensitivity[2 * j] += dilution + k.third_body[i].efficiency * total * by_colliders[i]
        sensitivity[2 * j + 1] += dilution + r.collision[3 * i + 2] * q[j]
    for i in range(k.pressure_levels):
        if k.pressure_level[i].fall == 0:
            j = k.pressure_level[i].reaction
            sensitivity[2 * j + 1] += r.level_slope[i] * q[j]


cdef void linearise(
    const Kinetics* k, const Pattern* p, Reactor* r, const Lanes* y, Lanes shift, Lanes* matrix
) noexcept nogil:
    """Minus the Jacobian at the state last evaluated, plus `shift` on the species' diagonal."""
    cdef int n = k.species, i, item
    cdef const Lanes* c = r.concentration
    cdef const Slope* slope
    cdef Lanes value, by_total, by_temperature
    update_sensitivities(k, r)
    memset(matrix, 0, (p.start[p.size] + 1) * sizeof(Lanes))  # one entry more takes the slopes' padding
    for i in range(k.slopes):
        slope = k.slope + i
        value = r.coefficient[slope.coefficient] * c[slope.partners[0]] * c[slope.partners[1]]
        value *= c[slope.partners[2]]
        for item in range(4):
            matrix[slope.entries[item]] -= slope.weights[item] * value

    cdef Lanes per_total = -r.volume / y[n], per_kelvin = -r.volume * r.temperature.inverse
    for i in range(n):
        by_total = by_temperature = splat(0.0)
        for item in range(k.change_start[i], k.change_start[i + 1]):
            by_total += k.change[item] * r.sensitivity[2 * k.changed_by[item]]
            by_temperature += k.change[item] * r.sensitivity[2 * k.changed_by[item] + 1]
        matrix[p.diagonal[i]] += shift
        matrix[p.start[i + 1] - 2] = by_total * per_total
        matrix[p.start[i + 1] - 1] = by_temperature * per_kelvin
        matrix[p.start[n] + i] = splat(-1.0)
        matrix[p.start[n + 1] + i] = r.species_enthalpy[i] * r.temperature.value
    matrix[p.diagonal[n]] = splat(1.0)
    matrix[p.diagonal[n + 1]] = r.heat_capacity
