import pytest

from wickwatch.host.errors import InputError
from wickwatch.host.measurements.labels import check_labels, parse_settings, relabelled
from wickwatch.host.measurements.typed_numbers import typed_number


@pytest.mark.parametrize(("text", "watts"), [("2,5", 2.5), ("2.5 W", 2.5), ("0,125", 0.125), ("1e1", 10)])
def test_a_number_may_have_a_decimal_comma_and_its_unit(text, watts):
    assert typed_number(text, "power", "W") == watts


@pytest.mark.parametrize("text", ["1,500", "2_5", "2 5", "2,5,1", "nan", "1e999", "5 mW", ""])
def test_what_could_mean_another_number_is_refused(text):
    with pytest.raises(InputError, match=r"is not a power|could be 1\.500 or 1500"):
        typed_number(text, "power", "W")


def test_a_new_fill_is_checked_but_a_stored_one_is_kept():
    assert relabelled({}, {"fill_pct": "12,5 %"}) == {"fill_pct": 12.5}
    with pytest.raises(InputError, match="0 to 100"):
        parse_settings(["fill_pct=400"])
    assert relabelled(check_labels({"fill_pct": "abc"}), {"lot": "A"}) == {"fill_pct": "abc", "lot": "A"}
