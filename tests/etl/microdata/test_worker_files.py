"""One panel of workers, saved in each ordinary way, and with each ordinary mistake."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pandas as pd
import pytest

from laborsearch.core.errors import InputError
from laborsearch.etl.microdata.columns import Columns
from laborsearch.etl.microdata.reading import read_workers

COLUMNS = Columns(worker=("id",), date=("year",), earnings=("pay",))
ROWS = pd.DataFrame(
    {
        "id": np.repeat([f"W{k}" for k in range(10)], 8),
        "year": np.tile(np.arange(1996, 2004), 10),
        "pay": np.random.default_rng(0).lognormal(7.2, 0.3, 80).round(),
    }
)
TEXT = ROWS.to_csv(index=False)


def written(form, rows=ROWS, **options):
    return rows.assign(pay=rows["pay"].map(form)).to_csv(index=False, **options)


def stata():
    ROWS.to_stata(buffer := io.BytesIO(), write_index=False)
    return buffer.getvalue()


def zipped():
    ROWS.to_csv(buffer := io.BytesIO(), index=False, compression="zip")
    return buffer.getvalue()


def zipped_with(offset, value):
    """With one byte of the archive's directory changed: 8 has the flag for a password, and 10 the method."""
    content = bytearray(zipped())
    content[content.rindex(b"PK\x01\x02") + offset] = value
    return bytes(content)


@pytest.fixture
def read(tmp_path):
    def read_content(content, columns=COLUMNS, **options):
        (path := tmp_path / "workers").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_workers(path, columns, **options)[0]

    return read_content


@pytest.mark.parametrize(
    ("save", "warnings"),
    [
        (lambda: f'"Pay; by worker,\nand year"\n\nSource: a survey\n{TEXT}', []),
        (lambda: f"Löhne\r\n{TEXT}".encode("cp1252"), []),
        (lambda: TEXT.replace(",", "\t").encode("utf-16-le"), []),
        (lambda: written("{:,.0f}".format), ["thousands-separator"]),
        (lambda: written("${:,.2f}".format), []),
        (lambda: written(lambda x: f"{x:_.2f}".replace(".", ",").replace("_", "."), sep=";"), []),
        (lambda: written(lambda x: f"{x:_.0f}".replace("_", " "), sep=";"), []),
        (lambda: ROWS.assign(year=ROWS["year"] % 100).to_csv(index=False), ["date-assumption"]),
        (lambda: gzip.compress(stata()), []),
        (lambda: gzip.compress(ROWS.to_parquet()), []),
        (lambda: bz2.compress(TEXT.encode()), []),
        (lambda: lzma.compress(TEXT.encode()), []),
        (zipped, []),
    ],
)
def test_each_way_of_saving_gives_the_same_panel(read, save, warnings):
    panel = read(save())
    assert np.exp(panel.rows["log_earnings"]).tolist() == pytest.approx(ROWS["pay"].tolist())
    assert (1970 + panel.rows["month"] / 12).tolist() == ROWS["year"].tolist()
    assert (panel.rows["worker"].nunique(), [each.code for each in panel.warnings]) == (10, warnings)


@pytest.mark.parametrize(
    ("save", "cause"),
    [
        (lambda: written("{:,.0f}".format).replace('"', "").replace("pay", "pay,notes"), "comma splits"),
        (lambda: written("{:,.0f}".format).replace('"', "").replace("pay", "pay,bonus"), "comma splits"),
        (lambda: written("{:,.0f}".format).replace('"', "").replace("pay", "pay,"), "3 columns, but"),
        (lambda: written(lambda x: f"{x:_.0f}".replace("_", "."), sep=";"), "numbers are ambiguous"),
        (lambda: ROWS.assign(year=ROWS["year"] - 1995).to_csv(index=False), "'1' in the column year"),
        (lambda: ROWS[["id", "year", "pay", "pay"]].to_csv(index=False), "Several columns are named 'pay'"),
        (lambda: TEXT.replace(",", " "), "separated by commas"),
        (lambda: gzip.compress(stata())[:-200], "Cannot read"),
        (lambda: zipped_with(8, 1), "cannot be opened here"),
        (lambda: zipped_with(10, 9), "cannot be opened here"),  # Deflate64, as Windows zips large files.
    ],
)
def test_an_unclear_file_is_refused_by_its_cause(read, save, cause):
    with pytest.raises(InputError, match=cause):
        read(save())


def test_logarithms_between_semicolons_have_no_thousands(read):
    panel = read(written(lambda x: f"{np.log(x):.3f}", sep=";"), logs=True)
    assert panel.rows["log_earnings"].tolist() == pytest.approx(np.log(ROWS["pay"]).tolist(), abs=5e-4)


def test_identifiers_keep_every_digit(read):
    ids = np.repeat(["1.1", "1.10", *(f"{10**20 + k}" for k in range(8))], 8)
    assert read(ROWS.assign(id=ids).to_csv(index=False)).rows["worker"].nunique() == 10


def test_a_late_accent_in_another_encoding_stops_nothing(read):
    rows = ROWS.assign(essay="x" * 15_000, id=ROWS["id"].replace("W9", "Zoë"))
    assert read(rows.to_csv(index=False).encode("cp1252")).rows["worker"].nunique() == 10


@pytest.mark.parametrize(
    ("value", "logs", "warnings"),
    [
        (999999.99, False, ["missing-value-code"]),
        (9999, False, ["missing-value-code"]),
        (99998, False, ["missing-value-code"]),
        (450_000, False, ["implausible-pay"]),
        (1.553, False, ["implausible-pay"]),
        (-9, True, ["implausible-pay"]),
        (999, False, []),
        (12_000, False, []),
        (-9, False, []),
    ],
)
def test_implausible_pay_is_warned_of(value, logs, warnings):
    rows = ROWS.assign(pay=(np.log(ROWS["pay"]) if logs else ROWS["pay"]).mask(ROWS.index < 3, value))
    assert [each.code for each in read_workers(rows, COLUMNS, logs=logs)[0].warnings] == warnings


def sipp(workers, several_sites):
    """Waves 10 and 11 of the 2008 panel, coded by the bounds of the Census Bureau's lists."""
    bounds = {
        10: ([24, 99], [24, 99]),
        11: ([50, 100, 200, 500, 1000], [9, 25, 50, 100, 200, 500, 1000]),
    }
    waves = [
        pd.DataFrame(
            {"spanel": 2008, "swave": wave, "ssuid": range(len(workers)), "epppnum": 101, "tpmsum1": 2000}
            | {"rhcalyr": 2011, "rhcalmn": 4 * wave - 32}
            | {"tempall1": 1 + np.searchsorted(total, workers) if several_sites else -1}
            | {"tempsiz1": 1 if several_sites else 1 + np.searchsorted(site, workers)}
        )
        for wave, (total, site) in bounds.items()
    ]
    return pd.concat(waves, ignore_index=True)


@pytest.mark.parametrize("several_sites", [True, False])
def test_an_employer_keeps_its_size_when_sipp_changes_its_codes(several_sites):
    rows, size = sipp([5, 20, 40, 70, 150, 400, 900, 5000], several_sites), Columns(size=("TEMPALL1",))
    panel = read_workers(rows, size, "sipp")[0]
    assert panel.rows["size"].tolist() == [1, 1, 1, 1, 2, 2, 2, 2] * 2
    assert "two classes" in panel.warnings[0]
    early = read_workers(rows[:8], size, "sipp")[0]
    assert (early.rows["size"].tolist(), early.warnings) == ([1, 1, 2, 2, 3, 3, 3, 3], ())
    with pytest.raises(InputError, match="Keep SPANEL and SWAVE"):
        read_workers(rows.drop(columns="swave"), size, "sipp")
    assert read_workers(rows.drop(columns="swave"), Columns(), "sipp")[0].warnings == ()
