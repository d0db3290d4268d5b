"""The [chemistry] table."""

from pydantic import Field

from enginecfd.case.units import Settings, Temperature, TemperatureStep


class ChemistrySettings(Settings):
    enabled: bool = True
    clustering: bool = True  # false: a reactor for each cell
    accelerate: bool = False  # the compiled integrator instead of Cantera's reactors

    # On mass fractions. Absent: the integrator's own defaults.
    relative_tolerance: float | None = Field(default=None, ge=1e-12, le=0.1)
    absolute_tolerance: float | None = Field(default=None, ge=1e-25, le=1e-4)

    min_temperature: Temperature = Field(default=600.0, ge=200)  # colder cells do not react

    # The widths of a zone.
    temperature_bin: TemperatureStep = Field(default=20.0, ge=0.01)  # at 1000 K; it grows in proportion
    equivalence_ratio_bin: float = Field(default=0.15, ge=1e-4)  # at an equivalence ratio of 1
    progress_bin: float = Field(default=0.7, ge=1e-3)  # in the natural logarithm of fuels and intermediates
