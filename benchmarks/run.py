"""Run the benchmarks, each beside its peer. Keep the machine otherwise idle.

python benchmarks/run.py [flow] [species] [chemistry] [dual-fuel] [--cores 1 2]
"""

import argparse
import json
import tempfile
from pathlib import Path
from typing import Any

import chemistry
import flow
import sprayfoam

EXAMPLES = ("dual-fuel", "diesel-sector", "dual-fuel-fine")
PARTS = ("flow", "species", "chemistry", *EXAMPLES)
STEPS = {"flow": 1500, "species": 30}  # sprayFoam takes hours for the whole spray with 85 species


def against_sprayfoam(part: str, folder: Path, cores: int, steps: int | None) -> dict[str, Any]:
    if not sprayfoam.is_installed():
        print("sprayFoam is not installed (Debian's package is openfoam), so there is no ratio")
    result = flow.measure(folder, steps or STEPS[part], cores, part == "species", sprayfoam.is_installed())
    print("{species} species, {steps} steps, {cores} core(s)".format(**result))
    for name in ("enginecfd", "sprayFoam"):
        if name in result:
            line = "  {:10} {seconds:7.1f} s {us_per_cell_step:7.2f} us a cell and step {megabytes:6.0f} MB"
            print(line.format(name, **result[name]))
    if "ratio" in result:
        print("  ratio {ratio:.1f} for the whole run, {ratio_per_step:.1f} for a step".format(**result))
    return result


def example(name: str, folder: Path, cores: int) -> dict[str, Any]:
    folder.mkdir()
    cost = flow.run_enginecfd(name, folder, cores)
    summary = json.loads((folder / "run/summary.json").read_text())
    parts = ", ".join(f"{part} {seconds:.0f}" for part, seconds in summary["timings_s"].items())
    print(f"{name}, {summary['steps']} steps, {cores} core(s)")
    print(f"  {cost.seconds:.0f} s ({parts}), {cost.megabytes:.0f} MB")
    return {"cores": cores, **cost._asdict(), "timings_s": summary["timings_s"]}


def against_cantera() -> dict[str, Any]:
    result = chemistry.measure()
    chemistry.show(result)
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: the first four"
    )
    parser.add_argument("--cores", type=int, nargs="+", default=[2], help="threads, and the peer's ranks")
    parser.add_argument("--steps", type=int, help="of the spray against sprayFoam")
    parser.add_argument("--keep", type=Path, help="a new folder in which to keep the runs and results.json")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"{', '.join(unknown)}: choose from {', '.join(PARTS)}")

    with tempfile.TemporaryDirectory() as temporary:
        root = arguments.keep or Path(temporary)
        root.mkdir(parents=True, exist_ok=not arguments.keep)
        results = {}
        for part in arguments.parts or PARTS[:4]:
            for cores in [1] if part == "chemistry" else arguments.cores:
                name = f"{part}-{cores}"
                if part == "chemistry":
                    results[name] = against_cantera()
                elif part in EXAMPLES:
                    results[name] = example(part, root / name, cores)
                else:
                    results[name] = against_sprayfoam(part, root / name, cores, arguments.steps)
        (root / "results.json").write_text(json.dumps(results, indent=2))


if __name__ == "__main__":
    main()
