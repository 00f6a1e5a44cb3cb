"""Converts between ppm, mass and atomic per cent, and weighs out salt hydrates."""

import math
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path

from chemicals.elements import nested_formula_parser, periodic_table

from wickwatch.host.analyse.tables import Sheet, require_positive, words
from wickwatch.host.errors import InputError
from wickwatch.host.logs.cells import Kind
from wickwatch.host.logs.options import ReadOptions
from wickwatch.host.measurements.recording import Row
from wickwatch.host.notes import note, quote
from wickwatch.host.reduction.quantity import UNKNOWN, Quantity, fields, nominal, uncertain, uncertain_pct

BASES = {
    "atomic": r"\b(at(?= pct| ppm| frac|$)|atom|atomic|atoms|mol|mole|molar)\b",
    "ppm": r"\b(ppmw?|mg l|mg kg|ug g|ug ml)\b",
    "mass": r"\b(mass|wt|weight|w w)\b",
}
"""Each basis, and the words of a header that mean it."""
WATER_G_ML = 1.0
WATER_DENSITY_PCT = 0.3
"""How much lighter than that it is in a warm room."""
TOTAL_TOLERANCE = 0.02
MAX_SPECIES = 200
_SPELLINGS = {"aluminum": "Al", "sulphur": "S", "cesium": "Cs"}
DENSEST_G_CM3 = 23
"""Osmium."""
ISOTOPE_SHARE = 0.1
"""A count this near to the element's molar mass, as in Cu63, is a mass number."""
_NATURAL = {element.symbol.upper(): element for element in periodic_table if element.number <= 92}
_MOLECULES = ("CO", "HF")
"""These spell an element in capitals too."""
_NO_AMOUNT = r"g mol|number|\b(atomic|molar|molecular) (mass|weight|wt|no)\b"


def molar_mass_g_mol(species: str) -> float:
    """Of an element's symbol or name, an X-ray line such as "Cu K", or a formula."""
    text = re.sub(r"[\s-]+[KLM][aα]?1?$", "", unicodedata.normalize("NFKC", species).strip())
    isotope = re.fullmatch(r"([A-Za-z]{1,2})-?(\d{1,3})", text)
    element = _NATURAL.get(isotope[1].upper()) if isotope else None
    if isotope and element and abs(int(isotope[2]) / element.MW - 1) < ISOTOPE_SHARE:
        return float(element.MW)
    if _is_in_capitals(text):
        text = text[:2].capitalize() + text[2:]
    names = {element.name.lower(): element.symbol for element in periodic_table} | _SPELLINGS
    for formula in (names.get(text.lower(), text), text.capitalize()):
        if re.fullmatch(r"(?:\(?[A-Z][a-z]?\d{0,3}(?:\)\d{0,3})?){1,20}", formula):
            try:
                atoms = nested_formula_parser(formula)
                if mass := sum(periodic_table[symbol].MW * count for symbol, count in atoms.items()):
                    return float(mass)
            except (KeyError, ValueError, IndexError):
                continue
    raise InputError(f"{quote(species)} is no element or formula. Write it like Cu, copper or Cr2O3.")


def _is_in_capitals(species: str) -> bool:
    """Instruments write SI and SIO2 for silicon and silica, which as formulas hold sulphur and iodine."""
    found = re.fullmatch(r"([A-Z]{2})(\d?O\d?| [KLM]A?)?", species)
    return bool(found and found[1] in _NATURAL and species not in _MOLECULES)


def convert_composition(amounts: Mapping[str, Quantity], basis: str, balance: str | None = None) -> list[Row]:
    """Shares of what is listed, or of the whole sample if `balance` names what the rest is."""
    if basis not in BASES:
        raise InputError(f"{quote(basis)} is no basis. Give one of {', '.join(BASES)}.")
    if not 0 < len(amounts) <= MAX_SPECIES:
        raise InputError(f"the table has {len(amounts)} amounts. Give 1 to {MAX_SPECIES}.")
    whole, total = 1e6 if basis == "ppm" else 100, sum(amounts.values())
    if not nominal(total) > 0 or min(map(nominal, amounts.values())) < 0:
        raise InputError("an amount is negative, or all are zero. Correct the table.")
    if balance:
        if nominal(total) > whole or balance in amounts:
            raise InputError(f"the table leaves no balance of {quote(balance)}. Leave out --balance.")
        amounts = {**amounts, balance: whole - total}
    is_partial = basis != "ppm" and not balance and abs(nominal(total) / whole - 1) > TOTAL_TOLERANCE
    if is_partial:
        note(f"The amounts add up to {nominal(total):.4g} %, and are scaled to 100 %.")
    molar = {name: molar_mass_g_mol(name) for name in amounts}
    for name in (name for name in _MOLECULES if name in amounts):
        if any(map(_is_in_capitals, amounts)):
            molar[name] = molar_mass_g_mol(name.capitalize())
        else:
            note(f"{name} is taken as a molecule. Write {name.capitalize()} for the element.")
    grams = {name: amount * (molar[name] if basis == "atomic" else 1) for name, amount in amounts.items()}
    mass, moles = sum(grams.values()), sum(grams[name] / molar[name] for name in grams)
    return [
        {
            "element": name,
            "molar_mass_g_mol": molar[name],
            **fields("mass_pct", 100 * grams[name] / mass),
            **fields("atomic_pct", 100 * grams[name] / molar[name] / moles),
            **fields("ppm", amounts[name] if basis == "ppm" else 1e6 * grams[name] / mass),
            "flags": ["scaled_to_100"] * is_partial,
        }
        for name in amounts
    ]


def read_composition(
    path: Path,
    basis: str | None,
    column: str | None,
    reading: ReadOptions | None = None,
    *,
    has_balance: bool = False,
) -> tuple[dict[str, Quantity], str]:
    """The amounts and their basis. With no column of uncertainties, each is good to half its last digit."""
    sheet = Sheet(path, reading)
    texts = [each for each in sheet.table.columns if each.kind is Kind.TEXT]
    if not (names := sheet.first(r"elem|species|symbol|formula|compound|analyte", "", among=texts)):
        raise sheet.missing("elements", "Give one row for each, with its symbol and its amount.")
    errors = sheet.matching(r"u95|uncert|sigma|error|\bsd\b")
    candidates = [each for each in sheet.matching(rf"^(?!.*({_NO_AMOUNT}))") if each not in errors]
    if column:
        candidates = [sheet.table.require(column, "--column")]
    chosen = sheet.first(BASES[basis] if basis else "|".join(BASES.values()), among=candidates)
    if basis and len(candidates) == 1:
        chosen = candidates[0]
    if not chosen:
        raise sheet.missing("amounts", "Head it ppm, mass_pct or atomic_pct, or give --from and --column.")
    if len(candidates) > 1:
        note(f"The amounts are those of {quote(chosen.header)}. Choose another with --column.")
    if not basis:
        basis = next(name for name, pattern in BASES.items() if sheet.matching(pattern, [chosen]))
        # Shares of what is listed are the same in any unit. A balance is not.
        if has_balance and basis != "ppm" and not sheet.matching(r"\b(pct|percent|cent)\b", [chosen]):
            raise InputError(
                f"--balance needs per cents or ppm by mass, and {quote(chosen.header)} names neither. "
                "Convert the amounts, or say which they are with --from."
            )
    units = sheet.first(r"^units?$", among=texts)
    if units and len({words(text) for text in sheet.texts(units) if text}) > 1:
        raise InputError(f"{sheet.name} gives its amounts in several units. Convert them to one.")
    values = sheet.numbers(chosen).tolist()
    digits = max((len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in values), default=0)
    stated = [each for each in sheet.matching("u95") if each.index == chosen.index + 1]
    if errors and not stated:
        note(
            f"{quote(errors[0].header)} is not used. Only a 95 % uncertainty is, "
            "in the column after the amounts and with u95 in its header."
        )
    doubts = sheet.numbers(stated[0]).tolist() if stated else [math.nan] * len(values)
    if stated and sheet.matching(r"\brel" + r"|\bpct\b" * (basis == "ppm"), stated):
        doubts = [value * pct / 100 for value, pct in zip(values, doubts, strict=True)]
    amounts = {}
    for name, value, doubt in zip(sheet.texts(names), values, doubts, strict=True):
        if name in amounts:
            raise InputError(f"{sheet.name} lists {quote(name)} twice. Give one sample in a file.")
        if math.isfinite(value):
            amounts[name] = uncertain(value, doubt if doubt > 0 else 0.5 * 10**-digits, name)
        elif name:
            note(f"{quote(name)} has no amount, and is left out.")
    return amounts, basis


def hydrate_for_water(formula: str, water_ml: float = 1.0, density_g_cm3: float | None = None) -> Row:
    """How much of a salt hydrate, such as Na2SO4.10H2O, holds that much water."""
    require_positive(water_ml=water_ml, density=density_g_cm3)
    if density_g_cm3 and density_g_cm3 > DENSEST_G_CM3:
        raise InputError(f"--density cannot be {density_g_cm3:g}. Give g/cm³, such as 1.46.")
    text = re.sub(r"\s", "", unicodedata.normalize("NFKC", formula))
    parts = re.fullmatch(r"(.+?)[.·•⋅∙*x](\d+(?:\.\d+)?)?(?:/([1-9]))?\(?H2O\)?", text.replace("⁄", "/"))
    waters = float(parts[2] or 1) / float(parts[3] or 1) if parts else 0
    if not parts or not waters:
        raise InputError(f"{quote(formula)} is no hydrate. Write it like Na2SO4.10H2O.")
    water_g_mol = waters * molar_mass_g_mol("H2O")
    molar = molar_mass_g_mol(parts[1]) + water_g_mol
    grams = uncertain_pct(water_ml * WATER_G_ML, WATER_DENSITY_PCT, "water") * molar / water_g_mol
    density = uncertain(density_g_cm3, 0.005, "density") if density_g_cm3 else UNKNOWN
    return {
        "hydrate": formula,
        "water_ml": water_ml,
        "molar_mass_g_mol": molar,
        **fields("mass_g", grams),
        **fields("volume_ml", grams / density),
    }
