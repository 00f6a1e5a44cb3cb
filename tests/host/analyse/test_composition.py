import pytest

from tests.host.cli.reducing import as_json, refusal
from wickwatch.host.analyse.composition import convert_composition, read_composition
from wickwatch.host.notes import LogWarning


def test_ppm_become_shares_of_what_is_listed_or_of_the_whole_liquid(tmp_path):
    (tmp_path / "icp.csv").write_text("Element,Concentration (ppm)\nsodium,2299\nK,3910\nCr,n/a\n")
    rows = as_json(f"analyse composition {tmp_path}/icp.csv")
    assert [row["atomic_pct"] for row in rows] == pytest.approx([50, 50], abs=0.01)
    rows = as_json(f"analyse composition {tmp_path}/icp.csv --balance H2O")
    assert [row["mass_pct"] for row in rows] == pytest.approx([0.2299, 0.391, 99.3791])


def test_mass_per_cent_converts_back_and_an_unknown_element_is_named(tmp_path):
    (tmp_path / "eds.csv").write_text("Element,Wt%\nH K,11.19\nO K,88.81\n")
    assert as_json(f"analyse composition {tmp_path}/eds.csv")[0]["atomic_pct"] == pytest.approx(
        66.67, abs=0.01
    )
    (tmp_path / "eds.csv").write_text("Element,Wt%\nXx,11.19\nO,88.81\n")
    assert "'Xx' is no element" in refusal(f"analyse composition {tmp_path}/eds.csv")
    assert "no hydrate" in refusal("analyse composition --hydrate NaCl")


@pytest.mark.parametrize("missing", ["", "ND", "n.d.", "<0.5", "< LOD"])
@pytest.mark.parametrize("units", ["Element,ppm", "Element,Content\n,ppm"])
def test_an_element_with_no_amount_is_left_out_by_name_and_sodium_is_kept(missing, units, tmp_path):
    (tmp_path / "assay.csv").write_text(f"{units}\nZn,{missing}\nCl,60\nNa,40\n")
    with pytest.warns(UserWarning, match="'Zn'"):
        amounts, _ = read_composition(tmp_path / "assay.csv", None, None)
    assert {name: amount.n for name, amount in amounts.items()} == {"Cl": 60, "Na": 40}


@pytest.mark.parametrize(
    ("written", "meant"),
    [("SI NI CO PB", "Si Ni Co Pb"), ("SIO2 AL2O3 CUO", "SiO2 Al2O3 CuO"), ("Na23 Cu63 Li7", "Na Cu Li")],
)
def test_symbols_in_capitals_and_isotopes_are_not_read_as_formulas(written, meant):
    ours, theirs = (convert_composition(dict.fromkeys(names.split(), 1), "ppm") for names in (written, meant))
    assert [row["atomic_pct"] for row in ours] == pytest.approx([row["atomic_pct"] for row in theirs])


def test_carbon_monoxide_among_gases_stays_a_molecule():
    with pytest.warns(UserWarning, match="Write Co"):
        rows = convert_composition(dict.fromkeys(["CO", "CO2", "NO", "H2"], 25), "atomic")
    assert [row["molar_mass_g_mol"] for row in rows] == pytest.approx([28, 44, 30, 2], abs=0.02)


@pytest.mark.parametrize("header", ["Atomic weight,Wt%", "Atomic No,Wt%", "n,Mass % at 20 C"])
def test_a_header_that_only_looks_atomic_is_not_taken_as_atomic_per_cent(header, tmp_path):
    (tmp_path / "t.csv").write_text(f"Element,{header}\nO,16,20\nCu,64,80\n")
    assert as_json(f"analyse composition {tmp_path}/t.csv")[0]["mass_pct"] == pytest.approx(20)


@pytest.mark.parametrize("header", ["mol/l", "mass_fraction", "mass (mg)", "at ppm"])
def test_a_balance_is_refused_for_amounts_in_another_unit(header, tmp_path):
    (tmp_path / "t.csv").write_text(f"Element,{header}\nNa,0.1\nK,0.2\n")
    assert "names neither" in refusal(f"analyse composition {tmp_path}/t.csv --balance H2O")


def test_mixed_units_and_a_density_in_kg_per_m3_are_refused(tmp_path):
    (tmp_path / "t.csv").write_text("Element,Conc,Unit\nNa,10,ppm\nK,10,ppb\n")
    assert "several units" in refusal(f"analyse composition {tmp_path}/t.csv --from ppm")
    assert "g/cm³" in refusal("analyse composition --hydrate Na2SO4.10H2O --density 1460")


def test_an_uncertainty_in_per_cent_of_ppm_is_relative(tmp_path):
    (tmp_path / "t.csv").write_text("Element,ppm,u95 (%)\nCu,500,5\nO,200,5\n")
    assert as_json(f"analyse composition {tmp_path}/t.csv")[0]["ppm_u95"] == pytest.approx(25)


@pytest.mark.parametrize("bound", [">1000", "<0.1"])
def test_a_bound_in_the_first_row_is_not_taken_for_the_header(tmp_path, bound):
    (tmp_path / "t.csv").write_text(f"Element,ppm\nCu,{bound}\nO,50\nK,3\n")
    assert [row["ppm"] for row in as_json(f"analyse composition {tmp_path}/t.csv")] == pytest.approx([50, 3])


def test_an_uncertainty_that_is_not_used_is_named(tmp_path):
    (tmp_path / "t.csv").write_text("Element,Wt%,Wt% Sigma\nO,20.11,0.2\nCu,79.89,0.2\n")
    with pytest.warns(LogWarning, match="'Wt% Sigma' is not used"):
        read_composition(tmp_path / "t.csv", None, None)
