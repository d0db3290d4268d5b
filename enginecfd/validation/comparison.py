"""What a study finds: computed figures beside their references, and the curves to draw."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Comparison:
    """Both values are in `unit`. With no `tolerance` the error is only reported."""

    label: str
    computed: float
    reference: float
    unit: str
    source: str
    tolerance: float | None = None

    @property
    def error(self) -> float:
        return self.computed / self.reference - 1

    @property
    def missed(self) -> bool:
        """A figure that never came about, such as the delay of a spray that did not ignite, misses too."""
        return self.tolerance is not None and not abs(self.error) <= self.tolerance


Series = tuple[ArrayLike, ArrayLike]


@dataclass
class Panel:
    """One pair of axes. A computed curve and the reference points of the same name share a colour."""

    x_label: str
    y_label: str
    reference_label: str = "measured"
    curves: dict[str, Series] = field(default_factory=dict)
    points: dict[str, Series] = field(default_factory=dict)


@dataclass
class Findings:
    title: str
    comparisons: list[Comparison]
    panels: list[Panel]
    note: str = ""
