# Rate coefficients and their slopes. The structs mirror the record types in kinetics.py.
# A name ending in `_slope` is a derivative of a logarithm with respect to ln T.

cdef double LN_10 = 2.302585092994046


cdef struct Arrhenius:  # k = scale T^exponent exp(-activation / T)
    double scale
    double exponent
    double activation


cdef struct ThirdBody:
    int reaction
    int kind
    int first  # its colliders, whose efficiencies differ from the default, are first:last
    int last
    double efficiency  # the default
    Arrhenius low_over_high  # of a falloff
    double a  # Troe's parameters
    double inverse_t3
    double inverse_t1
    double t2  # zero where the term is absent


cdef enum:
    THREE_BODY = 0
    LINDEMANN = 1
    TROE = 2


cdef struct PressureLevel:  # of a PLOG reaction; its weight is a hat function of ln p
    int reaction
    int first  # its rate is the sum of the terms first:last
    int last
    int padding
    double log_pressure
    double rise  # 1 / the distance to the level below; zero for the lowest
    double fall


cdef struct Temperature:
    Lanes value
    Lanes inverse
    Lanes log


cdef inline Lanes arrhenius(const Arrhenius* law, const Temperature* t) noexcept nogil:
    return law.scale * lanes_exp(law.exponent * t.log - law.activation * t.inverse)


cdef inline Lanes arrhenius_slope(const Arrhenius* law, const Temperature* t) noexcept nogil:
    return law.exponent + law.activation * t.inverse


cdef inline Lanes falloff(
    const ThirdBody* law, const Temperature* t, Lanes colliders, Lanes* order, Lanes* slope
) noexcept nogil:
    """k / k_high. Also set the `order` in the colliders, and the `slope` at a fixed number of them."""
    cdef Lanes reduced = arrhenius(&law.low_over_high, t) * colliders
    cdef Lanes remainder = reciprocal(1.0 + reduced)
    order[0] = remainder
    slope[0] = remainder * arrhenius_slope(&law.low_over_high, t)
    if law.kind == LINDEMANN:
        return reduced * remainder

    # Gilbert, Luther and Troe (1983): log F = log F_cent / (1 + (x / (n - 0.14 x))^2), to base 10.
    cdef Lanes term3 = (1.0 - law.a) * lanes_exp(-law.inverse_t3 * t.value)
    cdef Lanes term1 = law.a * lanes_exp(-law.inverse_t1 * t.value)
    cdef Lanes term2 = splat(0.0)
    if law.t2 != 0:
        term2 = lanes_exp(-law.t2 * t.inverse)
    cdef Lanes centre = term3 + term1 + term2
    cdef Lanes centre_slope = if_less(
        splat(1e-300),
        centre,
        (law.t2 * t.inverse * term2 - t.value * (law.inverse_t3 * term3 + law.inverse_t1 * term1)) / centre,
        splat(0.0),
    )
    cdef Lanes log_centre = lanes_log(centre) * (1.0 / LN_10)
    cdef Lanes x = lanes_log(reduced) * (1.0 / LN_10) - 0.4 - 0.67 * log_centre
    cdef Lanes n = 0.75 - 1.27 * log_centre
    cdef Lanes width = n - 0.14 * x
    cdef Lanes spread = reciprocal(width * width + x * x)
    cdef Lanes bell = width * width * spread
    cdef Lanes common = 2.0 * log_centre * x * width * spread * spread
    order[0] = remainder - common * n
    slope[0] = order[0] * arrhenius_slope(&law.low_over_high, t)
    slope[0] += centre_slope * (bell + common * (0.67 * n - 1.27 * x))
    return reduced * remainder * lanes_exp(LN_10 * log_centre * bell)


cdef inline void add_pressure_level(
    const PressureLevel* level, const Arrhenius* terms, const Temperature* t, Lanes log_pressure,
    Lanes* log_rate, Lanes* slope,
) noexcept nogil:
    """Add a level's share of ln k, and of its slope, in the lanes whose pressure is next to it."""
    cdef Lanes zero = splat(0.0), above = log_pressure - level.log_pressure
    cdef Lanes weight = 1.0 + if_less(above, zero, level.rise * above, -level.fall * above)
    cdef Lanes rate = zero, change = zero, term
    cdef int lane, item
    cdef bint needed = False
    for lane in range(LANES):
        needed |= lane_of(&weight, lane)[0] > 0
    if not needed:
        return
    for item in range(level.first, level.last):
        term = arrhenius(terms + item, t)
        rate += term
        change += term * arrhenius_slope(terms + item, t)
    log_rate[0] += if_less(zero, weight, weight * lanes_log(rate), zero)
    slope[0] += if_less(zero, weight, weight * change / lanes_max(rate, splat(1e-300)), zero)
