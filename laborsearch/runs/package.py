"""What makes a run's folder a replication package: its inputs, its requirements and a README."""

import json
import platform
import re
from collections.abc import Iterator, Mapping
from importlib.metadata import PackageNotFoundError, metadata
from pathlib import Path
from typing import Any

from laborsearch.core.json_values import plain
from laborsearch.core.settings import Settings
from laborsearch.core.workspace import write_atomically
from laborsearch.etl.catalog import BLS_NOTICE, CATALOG, FRED_NOTICE
from laborsearch.etl.records import StoredSeries
from laborsearch.runs.inputs import Earlier, copy_data
from laborsearch.runs.plan import Plan, recorded_settings, with_copies

_REQUIREMENT = re.compile(r"([\w.-]+)\s*(?:\[(.*?)\])?[^;]*(?:;\s*(.*))?")

_README = """\
# Replication package: {title}

This is run {run}, made with laborsearch {laborsearch} (code checksum {code}) on Python {python}.
`report.html` is the report. `results.json` and `results.parquet` have its numbers.

## To compute it again

With Python {python} and the source of that version of laborsearch, in the folder above this one:

```sh
pip install -r {run}/requirements.txt PATH_TO_LABORSEARCH
laborsearch run --repeat {run} --home replication-workspace
```

The second command needs no network. It checks the inputs against the checksums in `manifest.json`, computes
the results again, and says whether they are the same to a relative 1e-6. A model in `models/` that is a .py
file is run as Python code. The papers' slow tables, if the report has any, come from `laborsearch replicate`.

`laborsearch.toml` shows the settings that differ from the defaults. A repeat takes them from the manifest.

## The data and their terms

`data/raw/` has a Parquet file for each series.

| Series | Span | Producer | Obtained from |
|---|---|---|---|
{series}

{terms}
"""


def write_package(folder: Path, run_id: str, plan: Plan, earlier: Earlier, cps_source: str | None) -> None:
    """`cps_source` is the credit for the records behind the worker flows."""
    copy_data(plan.source, plan.data, plan.cps_counts, folder)
    earlier.write(folder)
    for file, copy in plan.copies.items():
        write_atomically(folder / copy, plan.model_files[file])
    versions, series = plan.recorded["versions"], [each for _, each in sorted(plan.data.series.items())]
    readme = _README.format(
        title=plan.settings.report.title,
        run=run_id,
        series="\n".join(map(_row, series)),
        terms="\n".join(f"- {each}" for each in _terms(series, cps_source)),
        **versions,
    )
    settings = with_copies(Settings(**recorded_settings(plan.settings)), plan.copies)
    texts = {
        "README.md": readme,
        "requirements.txt": requirements(versions),
        "laborsearch.toml": "\n".join(_toml(plain(settings.model_dump(exclude_defaults=True)))).lstrip(),
    }
    for name, text in texts.items():
        write_atomically(folder / name, f"{text.rstrip()}\n".encode(errors="replace"))


def requirements(versions: Mapping[str, str]) -> str:
    """The installed version of all that laborsearch needs. `pip freeze` would give paths and addresses."""
    libraries = [name for name in versions if name not in ("code", "python")]
    pins, markers = dict[str, str](), dict[str, set[str]]()
    waiting, seen = [(name, "", "") for name in libraries], set()
    while waiting:
        name, extra, marker = waiting.pop()
        name = re.sub(r"[-_.]+", "-", name).lower()
        markers.setdefault(name, set()).add(marker)
        if (name, extra) in seen:
            continue
        seen.add((name, extra))
        try:
            about = metadata(name)
        except PackageNotFoundError:  # It is for another platform.
            continue
        pins[name] = versions.get(name, about["Version"])
        for needed, extras, condition in (
            found.groups("")
            for line in about.get_all("Requires-Dist", ())
            if (found := _REQUIREMENT.match(line))
        ):
            wanted_by = re.findall(r"""extra\s*==\s*["'](.*?)["']""", condition)
            if not wanted_by or extra in wanted_by:
                kept = "" if wanted_by else condition
                waiting += ((needed, each.strip(), kept) for each in extras.split(","))
    pins.pop("laborsearch", None)
    lines = [
        f"# Python {versions['python']} on {platform.system()} {platform.machine()}.",
        f"# Install laborsearch=={versions['laborsearch']} from its source.",
    ]
    for name, version in sorted(pins.items()):
        only_if = "" if "" in markers[name] else " or ".join(f"({each})" for each in sorted(markers[name]))
        lines.append(f"{name}=={version}{f'; {only_if}' if only_if else ''}")
    return "\n".join(lines)


def _row(stored: StoredSeries) -> str:
    producer = CATALOG[stored.id].producer if stored.id in CATALOG and stored.origin != "import" else ""
    source = "Imported: " * (stored.origin == "import") + stored.source.replace("|", r"\|")
    day = f", {stored.retrieved}" if stored.retrieved else ""
    return f"| {stored.id} | {stored.span} | {producer} | {source}{day} |"


def _terms(series: list[StoredSeries], cps_source: str | None) -> Iterator[str]:
    origins = {origin for each in series for origin in (each.origin, each.appended_to)}
    ids = {each.id for each in series}
    yield (
        "Figures of the Bureau of Labor Statistics, the Bureau of Economic Analysis, the Labor Department "
        "and the Federal Reserve Board are in the public domain."
    )
    if any(each.id == "VACANCIES" and "snapshot" in (each.origin, each.appended_to) for each in series):
        yield (
            'VACANCIES is free for research that cites Barnichon (2010), "Building a composite Help-Wanted '
            'Index".'
        )
    if "snapshot" in origins:
        yield (
            "Most series of the bundled snapshot are as compiled in FRED-MD and FRED-QD (McCracken and Ng, "
            "2016 and 2020)."
        )
    if "fred" in origins:
        yield (
            f"{FRED_NOTICE} FRED's terms may limit passing its content on, and some series belong to others. "
            "See https://fred.stlouisfed.org/legal/ and each series' page."
        )
    if "FMPSA3MA" in ids:
        yield "Treat FMPSA3MA as its authors' property, and check its page at FRED before passing it on."
    if "bls" in origins:
        yield BLS_NOTICE
    if imported := [each.id for each in series if each.origin == "import"]:
        yield f"The author imported {', '.join(imported)}. Their terms are those of their own sources."
    if cps_source:
        yield (
            f"`cps/` has the weighted counts behind the worker flows. Source: {cps_source.rstrip('.')}. The "
            "records of persons are not included. Get them from their provider, under its terms."
        )


def _toml(table: Mapping[str, Any], path: str = "") -> Iterator[str]:
    inner = {key: value for key, value in table.items() if isinstance(value, dict)}
    if path and (len(inner) < len(table) or not table):
        yield f"\n[{path}]"
    for key, value in table.items():
        if key not in inner and value is not None:
            yield f"{_toml_key(key)} = {_toml_value(value)}"
    for key, value in inner.items():
        yield from _toml(value, f"{path}.{_toml_key(key)}".removeprefix("."))


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _toml_value(key)


def _toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{_toml_key(key)} = {_toml_value(each)}' for key, each in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml_value, value))}]"
    return json.dumps(value, ensure_ascii=False)
