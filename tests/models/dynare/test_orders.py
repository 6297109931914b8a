"""A .mod file at each order, through the functions that users call."""

import pytest

import laborsearch

TWO_SHOCKS = """
var x y c; varexo a b;
model(linear); x = 0.5*x(-1) + a; y = x + b; c = 0; end;
shocks; var a; stderr 1; var b; stderr 2; corr a, b = 0.5; end;
"""


def test_variance_shares_give_what_is_common_to_the_first_shock(tmp_path):
    (file := tmp_path / "two.mod").write_text(TWO_SHOCKS)
    shares = laborsearch.solve(file).to_dict()["details"]["variance_shares"]
    # b = a + sqrt(3) z, so y = 2 a + a(-1)/2 + ... + sqrt(3) z.
    first = 4 + 1 / 3
    assert shares["y"] == pytest.approx({"a": first / (first + 3), "b": 3 / (first + 3)})
    assert shares["x"] == pytest.approx({"a": 1, "b": 0})
    assert shares["c"] == {"a": None, "b": None}
