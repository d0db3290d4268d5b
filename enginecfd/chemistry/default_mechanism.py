"""The default mechanism for n-dodecane, methanol and NO, composed from two files in Cantera's package."""

from pathlib import Path
from typing import Any

import cantera as ct

DATA = Path(ct.__file__).parent / "data"  # not Cantera's search path, which starts in the user's folder
DESCRIPTION = (
    "n-Dodecane and methanol from Wang, Ra, Jia and Reitz (Fuel 136, 2014) without the soot precursors, "
    "thermal NO and N2O from GRI-Mech 3.0, and six reactions by analogy."
)

SOOT_PRECURSORS = {
    *("C2H", "C3H2", "C3H3", "C4H2", "C4H3", "C4H4", "C4H5", "C5H5", "C6H5O"),
    *("A1", "A1-", "A1C2H", "A1C2H-", "A1C2H3", "A2", "A2-", "A2R5", "A3", "A3-", "A4"),
}
FROM_GRI = ("AR", "N", "NO", "N2O", "NO2")
NITROGEN_REACTIONS = (
    "N + NO <=> N2 + O",
    "N + O2 <=> NO + O",
    "N + OH <=> H + NO",
    "N2O + O <=> N2 + O2",
    "N2O + O <=> 2 NO",
    "H + N2O <=> N2 + OH",
    "N2O + OH <=> HO2 + N2",
    "N2O (+M) <=> N2 + O (+M)",
    "HO2 + NO <=> NO2 + OH",
    "NO + O + M <=> NO2 + M",
    "NO2 + O <=> NO + O2",
    "H + NO2 <=> NO + OH",
)
# The source never consumes C3H7CHO or C7H15O2H, which then trap 3 to 7 % of the fuel. Each new reaction
# takes the rate of the one beside it. These are analogies, neither published nor fitted.
ANALOGIES = {
    "C3H7CHO + O2 => C3H7 + CO + HO2": "C6H13CHO + O2 => C6H13CO + HO2",
    "C3H7CHO + OH => C3H7 + CO + H2O": "C6H13CHO + OH => C6H13CO + H2O",
    "C3H7CHO + O => C3H7 + CO + OH": "C6H13CHO + O => C6H13CO + OH",
    "C3H7CHO + HO2 => C3H7 + CO + H2O2": "C6H13CHO + HO2 => C6H13CO + H2O2",
    "C3H7CHO + H => C3H7 + CO + H2": "C6H13CHO + H => C6H13CO + H2",
    "C7H15O2H => CH3CHO + C5H11 + OH": "NC7KET23 => C4H9CO + CH3CHO + OH",
}


def compose() -> str:
    """The mechanism as Cantera YAML."""
    # The file's first phase is a Redlich-Kwong gas.
    fuels = ct.Solution(str(DATA / "nDodecane_Reitz.yaml"), "nDodecane_IG", transport_model=None)
    gri = ct.Solution(str(DATA / "gri30.yaml"), transport_model=None)

    kept = [one for one in fuels.species() if one.name.upper() not in SOOT_PRECURSORS]
    species = [_renamed(one) for one in [*kept, *map(gri.species, FROM_GRI)]]
    names = {one.name for one in species}

    entries = [
        _entry(reaction, names)
        for reaction in fuels.reactions()
        if {name.upper() for name in reaction.reactants | reaction.products} <= names
    ]
    gri_reactions = {reaction.equation: reaction for reaction in gri.reactions()}
    entries += [_entry(gri_reactions[equation], names) for equation in NITROGEN_REACTIONS]
    by_equation = {entry["equation"]: entry for entry in entries}
    entries += [by_equation[model] | {"equation": equation} for equation, model in ANALOGIES.items()]

    phase = ct.Solution(name="gas", thermo="ideal-gas", kinetics="gas", species=species, reactions=[])
    for entry in entries:
        phase.add_reaction(ct.Reaction.from_dict(entry, phase))
    phase.update_user_header({"description": DESCRIPTION})
    return str(phase.write_yaml(precision=17))


def _renamed(species: ct.Species) -> ct.Species:
    renamed = ct.Species(species.name.upper(), species.composition)
    renamed.thermo = species.thermo
    return renamed


def _entry(reaction: ct.Reaction, names: set[str]) -> Any:
    """A reaction's YAML entry in upper case, without the efficiencies of species that are not in `names`."""
    entry: dict[str, Any] = dict(reaction.input_data) | {"equation": reaction.equation.upper()}
    if "efficiencies" in entry:
        efficiencies = {name.upper(): value for name, value in entry["efficiencies"].items()}
        entry["efficiencies"] = {name: value for name, value in efficiencies.items() if name in names}
    return entry
