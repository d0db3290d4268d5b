"""The table [spray]."""

from typing import Annotated, Literal

from enginecfd.case.limits import within
from enginecfd.case.units import IGNORE_CASE, Settings


class SpraySettings(Settings):
    """The drop model and its switches. The same values serve every injector."""

    model: Annotated[Literal["vsb2"], IGNORE_CASE] = "vsb2"
    parcels_per_hole: Annotated[int, within(1, 5_000_000)] | None = None  # over the whole injection
    dispersion: bool = True
    child_blobs: bool = True
    child_mass_fraction: Annotated[float, within(0.02, 0.5)] = 0.2  # of the parcel as injected
    fixed_length_scale: bool = True
    length_scale_ratio: Annotated[float, within(0.01, 100)] = 0.1  # to the hole's diameter
    jet_turbulence: bool = True
    liquid_core: bool = True
