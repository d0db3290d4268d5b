"""The command `run`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import enginecfd
from enginecfd.cli.terminal import CaseArgument, Rows, SetOption, print_section, say

if TYPE_CHECKING:
    from enginecfd.results.result import Result


def run(
    source: CaseArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the results; runs/NAME by default.")
    ] = None,
    overrides: SetOption = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="The cores to use; all of them by default.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace a result in the folder.")] = False,
) -> None:
    """Run a case file, or a bundled example by name."""
    from enginecfd.cli.progress import progress_display

    case = enginecfd.load_case(source, overrides or ())
    with progress_display(case) as show:
        result = enginecfd.run(case, out, threads=threads, overwrite=overwrite, progress=show)
    print_result(result)


def _shown(value: float | None, form: str, scale: float = 1.0) -> str:
    return "none" if value is None else form.format(value * scale)


def _engine_rows(summary: Mapping[str, Any]) -> Rows:
    rows = [
        (
            "peak pressure",
            f"{summary['peak_pressure_Pa'] / 1e5:.1f} bar at {summary['peak_pressure_deg']:.1f} deg",
        ),
        ("work", f"{summary['work_J']:.1f} J (IMEP {summary['imep_Pa'] / 1e5:.2f} bar, valves closed)"),
        ("heat lost to the walls", f"{summary['wall_heat_J']:.1f} J"),
    ]
    if summary["fuel_energy_J"] and summary["chemistry"] is not None:
        angles = [summary[f"ca{share}_deg"] for share in (10, 50, 90)]
        burn = (
            "none: the fuel did not burn" if None in angles else "{:.1f}, {:.1f}, {:.1f} deg".format(*angles)
        )
        rows += [
            ("heat released", f"{summary['heat_release_J']:.1f} J of {summary['fuel_energy_J']:.1f} J"),
            ("combustion efficiency", _shown(summary["combustion_efficiency"], "{:.2f} %", 100)),
            ("CA10, CA50, CA90", burn),
        ]
        for name in ("NO", "CO", "unburnt_fuel"):
            if amounts := summary["emissions"][name]:
                specific = f", {amounts['g_per_kWh']:.3g} g/kWh" if amounts["g_per_kWh"] else ""
                rows.append((name.replace("_", " "), f"{amounts['ppm']:.0f} ppm{specific}"))
    return rows


def _chamber_rows(summary: Mapping[str, Any]) -> Rows:
    return [
        ("liquid length", _shown(summary["liquid_length_m"], "{:.2f} mm", 1e3)),
        ("vapour penetration", _shown(summary["vapour_penetration_m"], "{:.1f} mm at the end", 1e3)),
        ("ignition delay", _shown(summary["ignition_delay_s"], "{:.3f} ms", 1e3)),
        ("lift-off length", _shown(summary["lift_off_m"], "{:.1f} mm", 1e3)),
    ]


def _hole_rows(holes: list[dict[str, Any]]) -> Rows:
    return [
        (
            f"{hole['injector']}, hole {hole['hole']}",
            f"{_shown(hole['ignition_deg'], '{:.2f} deg'):>10}   (azimuth {hole['azimuth_deg']:.0f} deg)",
        )
        for hole in holes
    ]


def print_result(result: "Result") -> None:
    summary = result.summary
    is_engine = "crank_deg" in result.history
    print_section("Result", _engine_rows(summary) if is_engine else _chamber_rows(summary))
    if summary.get("holes") and summary["chemistry"] is not None:
        print_section("Ignition of each spray", _hole_rows(summary["holes"]))
    print_section(
        "Relative errors of the balances",
        [(name, _shown(summary[f"{name}_error"], "{:.1e}")) for name in ("mass", "element", "energy")],
    )
    say(f"\nFinished {summary['steps']} steps in {summary['wall_time_s']:.0f} s. Results: {result.folder}")
