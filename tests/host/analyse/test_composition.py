import pytest

from tests.host.cli.reducing import as_json, refusal
from wickwatch.host.analyse.composition import read_composition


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
