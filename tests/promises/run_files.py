"""What a program can read in a run's folder: its files, their columns, and the keys of its JSON.

    python -m tests.promises.run_files KIND FOLDER           fails if the run lacks something released
    python -m tests.promises.run_files KIND FOLDER RECORD    adds the run to a release's record

The kinds are "default", a run with no settings, which .ci/run checks; and "refreshed", the second run of
tests/flows/test_run.py, which has CPS flows, fits, a user's model and a stored forecast.
"""

import csv
import json
import re
import sys
from pathlib import Path

import pyarrow.parquet

from tests.promises.interface import key_paths, released


def contents(folder):
    """A line for each file, each column and each key."""
    lines = set()
    for path in filter(Path.is_file, folder.rglob("*")):
        name = re.sub("^models/[0-9a-f]+", "models/CHECKSUM", path.relative_to(folder).as_posix())
        if name.startswith(("data/", "sources/", "cps/")):  # A repeat's inputs, named by their checksums.
            lines.add(re.sub("^(data/raw|data/sets|cps/counts)/.*", r"\1/FILE", name))
        else:
            lines |= {name, *(f"{name} {inner}" for inner in _inside(path))}
    return lines


def _inside(path):
    if path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as file:
            return [re.sub(r"\d{4}(Q\d|-\d\d)", "DATE", column) for column in next(csv.reader(file))]
    if path.suffix == ".parquet":
        return pyarrow.parquet.read_schema(path).names
    if path.suffix != ".json":
        return []
    stored = json.loads(path.read_text(encoding="utf-8"))
    if path.name == "manifest.json":  # Its other inner keys are content: steps, and that day's findings.
        return [*stored, *(f"headline: {name}" for name in stored["headline"])]
    return key_paths(stored)


def _unfolded(kind):
    return {
        line
        for name, inner in released()[f"run {kind}"].items()
        for line in (name, *(f"{name} {each}" for each in inner))
    }


def lost_contents(kind, folder):
    promised = _unfolded(kind)
    assert promised, f"No release recorded a run of the kind {kind!r}."
    return sorted(promised - contents(folder))


def _record(kind, folder, file):
    record = json.loads(file.read_text()) if file.exists() else {}
    added = record[f"run {kind}"] = {}
    for line in sorted(contents(folder) - _unfolded(kind)):
        name, _, inner = line.partition(" ")
        added.setdefault(name, []).extend(filter(None, [inner]))
    # A line for each file, since a line for each column would make thousands.
    parts = (
        f' "{part}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(kept)}" for name, kept in entries.items())
        + "\n }"
        for part, entries in record.items()
    )
    file.write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    kind, folder, *record = sys.argv[1:]
    if record:
        _record(kind, Path(folder), Path(record[0]))
    elif lost := lost_contents(kind, Path(folder)):
        sys.exit("The run lacks:\n" + "\n".join(lost))
