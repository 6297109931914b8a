"""Tables as BLS, BEA and Eurostat lay them out, and FRED's error replies."""

import json

import pytest

from laborsearch.core.errors import InputError

TIERS = (
    "States and areas,,,,,,, / ,,,,,,, / FIPS Code,State and area,Period,,Labor force,,, / "
    ",,,,Employment,,Unemployment, / ,,Year,Month,Total,Percent,Total,Rate / ,,,,,,, / "
    + " / ".join(
        f"{code},{state},1990,{month:02},{9000 + month},61.{month},{code * 10 + month},{code / 10 + month}"
        for month in (1, 2, 3)
        for code, state in ((19, "Iowa"), (49, "Utah"))
    )
)
EUROSTAT = (
    "freq,sex,geo\\TIME_PERIOD\t2001 \t2002 \t2003 \t2004 / A,T,AA\t: c\t4.1 bd\t4.2 \t4.3 e / "
    "A,T,BB\t1.5 p\t1.6 e\t1.7 \t: @C"
)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("Rate", [5.9, 6.9, 7.9]),
        ("Unemployment Total", [491, 492, 493]),
        ("labor force employment total", [9001, 9002, 9003]),
    ],
)
def test_a_column_under_tiers_of_headings(read, column, values):
    for where in ({"State and area": "Utah"}, {"FIPS code": "49"}):
        assert read(TIERS, series="MINE", column=column, where=where).values.tolist() == values


def test_refusals_name_the_headings_of_every_tier(read):
    with pytest.raises(InputError, match='--where "State and area=Iowa"'):
        read(TIERS, series="MINE", column="Rate")
    with pytest.raises(InputError, match=r"Choose with --column: 'Employment Total', 'Unemployment Total'"):
        read(TIERS, series="MINE", column="Total", where={"State and area": "Utah"})


def test_eurostat_s_flags_are_passed_over_and_the_doubtful_ones_named(read):
    reading = read(EUROSTAT, series="MINE", column="A,T,AA")
    assert reading.values.tolist() == [4.1, 4.2, 4.3]
    (warning,) = reading.warnings
    assert "a break in the series ('4.1 bd'" in warning
    assert "another definition" in warning
    reading = read(EUROSTAT, series="MINE", where={"geo": "BB"})
    assert (reading.values.tolist(), reading.warnings) == ([1.5, 1.6, 1.7], ())


@pytest.mark.parametrize("cell", ["1.2 bn", "900 m", "5 k"])
def test_a_multiplier_is_no_flag(read, cell):
    with pytest.raises(InputError, match="not a number"):
        read(f"date,MINE / 2001,950 / 2002,{cell}")


def test_a_group_is_found_however_far_down_it_is(read):
    across = "area,2001,2002 / " + " / ".join(f"a{k},{k}.5,7" for k in range(1200))
    down = "area,date,x / " + " / ".join(f"a{k},2001,{k}.5 / a{k},2002,7" for k in range(1200))
    for content, choice in (
        (across, {"column": "a1150"}),
        *((c, {"where": {"area": "a1150"}}) for c in (across, down)),
    ):
        assert read(content, series="MINE", **choice).values.tolist() == [1150.5, 7]


@pytest.mark.parametrize(
    ("heading", "code"), [("GeoFips", 19000), ("Code", 19000), ("Code", 2000), ("Zip", 200101)]
)
def test_a_place_s_code_is_no_date(read, heading, code):
    content = (
        f"{heading},Name,Line,Industry,2001,2002,2003 / {code},Here,1,All,30100,30200,30300 / "
        f"{code},Here,2,Mining,41,42,43 / 55000,There,1,All,7,8,9"
    )
    reading = read(content, series="MINE", column="Mining", where={"Name": "Here"})
    assert (reading.values.tolist(), reading.understood.first, reading.warnings) == ([41, 42, 43], "2001", ())


@pytest.mark.parametrize(
    "content",
    [
        "date,value,notes / 2001,1,553 / 2002,1,457 / 2003,1,690",
        "date,value,notes / 2001,3,5 / 2002,3,6 / 2003,4,1 / 2004,4,2",
        "date,value,other / 2001,987 / 2002,1,457 / 2003,1,690 / 2004,950",
    ],
)
def test_a_number_that_spills_into_an_empty_column_is_refused(read, content):
    with pytest.raises(InputError, match="comma splits over two columns"):
        read(content, series="MINE")


@pytest.mark.parametrize(
    "content",
    [
        "date,value,workers / 2001,3,553 / 2002,4,457 / 2003,120,8690",
        "date,value,notes / 2001,3,1 / 2002,4,1 / 2003,120,2",
    ],
)
def test_small_numbers_side_by_side_are_not_taken_for_one(read, content):
    assert read(content, series="MINE").values.tolist() == [3, 4, 120]


def test_fred_s_error_reply_shows_its_message_but_no_key(read):
    message = f"Bad Request. The key {'a1' * 16} is not registered."
    as_xml = f'<?xml version="1.0" encoding="utf-8" ?>\n<error code="400" message="{message}"/>'
    for reply in (json.dumps({"error_code": 400, "error_message": message}), as_xml):
        with pytest.raises(InputError, match=r"FRED's, which says 'Bad Request. The key \.\.\. is not"):
            read(reply)
