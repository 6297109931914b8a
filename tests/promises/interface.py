"""What programs can rely on, read from whichever laborsearch is importable.

To record a release, list its new commands and calls below, and run this file at its commit with the JSON file
to write, releases/COMMIT.json. A record holds what its release added, and is never edited.
run_files.py adds the contents of a run's folder to it. Release c2acea3 added no name to ee25637's.
"""

import dataclasses
import inspect
import json
import re
import shlex
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import pandas as pd
import typer
from typer.testing import CliRunner

import laborsearch
from laborsearch import flows
from laborsearch.cli.app import app

RELEASES = Path(__file__).with_name("releases")
SMALL_SETTINGS = '[report]\nmodels = ["mp", "planner"]\n[simulation]\nsamples = 5\n'
FIT = "--moment sd:tightness --moment sd:vacancies --free benefit --samples 5 --starts 1"

MOD = Path(__file__).parents[2] / "examples" / "nash.mod"
PAY = {"worker": "id", "date": "month", "earnings": "pay"}

# FILE stands for a small CSV file, WORKERS for a panel of workers, and MOD for a Dynare file.
QUICK_COMMANDS = (
    "status",
    "models",
    "export UNRATE",
    "import FILE --as MINE",
    "moments",
    "moments --model mp --samples 5",
    "facts",
    "estimate",
    "estimate --shocks 3",
    "estimate --moments published",
    "calibrate mp --target unemployment=0.06 --free vacancy_cost",
    f"fit mp {FIT}",
    "compare",
    "replicate wang",
    "solve nothing",
    "import FILE --as MINE; import --undo",
    "now",
    "forecast",
    "forecast --record --start 2010Q1 --end 2012Q4",
    "account",
    "compare --round equal-shocks",
    "respond mp --shock productivity --periods 3",
    "respond mp --change benefit=0.5 --periods 3",
    "solve MOD",
    "estimate --model MOD --observe productivity",
    "wages WORKERS --worker id --date month --earnings pay",
    *(f"solve {name}" for name in laborsearch.list_models()),
)
FLOW_COMMANDS = ("run", "sweep mp --vary benefit=0.4,0.5 --moments --samples 5", "backtest --step 100")

# The attributes of what these return are pinned.
CALLS = {
    "status": lambda: laborsearch.status(),
    "moments": lambda: laborsearch.moments(),
    "facts": lambda: laborsearch.facts(),
    "estimate": lambda: laborsearch.estimate(),
    "calibrate": lambda: laborsearch.calibrate("mp", targets={"unemployment": 0.06}, free="vacancy_cost"),
    "fit": lambda: laborsearch.fit("mp", moments="sd:tightness", free="benefit", samples=5, starts=1),
    "compare": lambda: laborsearch.compare(["mp"], samples=5),
    "simulate": lambda: laborsearch.MP().simulate(quarters=4),
    "now": lambda: laborsearch.now(),
    "forecast": lambda: laborsearch.forecast(),
    "forecast record": lambda: laborsearch.forecast(record=True, start="2010Q1", end="2012Q4"),
    "account": lambda: laborsearch.account(),
    "respond": lambda: laborsearch.respond("mp", shock="productivity", periods=3),
    "wages": lambda: laborsearch.wages(workers(), **PAY),
    **{f"solve {name}": lambda name=name: laborsearch.solve(name) for name in laborsearch.list_models()},
}


def workers():
    months = pd.period_range("2001-01", periods=60, freq="M").astype(str)
    rows = pd.MultiIndex.from_product([range(5), months], names=["id", "month"]).to_frame(index=False)
    return rows.assign(pay=1000 + 10 * (rows.index % 7))


def arguments(function):
    """Each argument as "name: how it may be passed", with its place if it is positional."""
    described = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        positional = each.kind in (each.POSITIONAL_ONLY, each.POSITIONAL_OR_KEYWORD)
        described.append(f"{each.name}: {each.kind.description}{f' {place}' * positional}")
    return described


def required_arguments(function):
    return [
        each.name
        for each in inspect.signature(function).parameters.values()
        if each.default is each.empty and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL)
    ]


def attributes(value):
    """The public attributes, without those that a library's base class brings."""
    classes = (value if inspect.isclass(value) else type(value)).__mro__
    ours = [cls for cls in classes if cls.__module__.startswith("laborsearch")]
    names = {name for cls in ours for name in (*vars(cls), *getattr(cls, "model_fields", ()))}
    if dataclasses.is_dataclass(value):
        names |= {field.name for field in dataclasses.fields(value)}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def described_attributes(result):
    """Those that are promised: the keys of its JSON, its views, and what its docstring lists."""
    listed = re.findall(r"\w+(?=[,:])", (type(result).__doc__ or "").partition("Attributes:")[2])
    keys = result.to_dict() if hasattr(result, "to_dict") else ()
    return [name for name in attributes(result) if name in {*keys, *listed, "to_dict", "to_frame", "plot"}]


def public_names():
    described = {}
    for name in laborsearch.__all__:
        value = getattr(laborsearch, name)
        if inspect.isclass(value):
            described[name] = [
                *attributes(value),
                *(f"base {cls.__name__}" for cls in value.__mro__[1:] if cls.__name__ in laborsearch.__all__),
                *(f"preset {preset}" for preset in getattr(value, "presets", ())),
            ]
        else:
            described[name] = arguments(value)
    return described | {name: arguments(function) for name, function in flow_functions().items()}


def flow_functions():
    return {f"flows.{name}": getattr(flows, name).fn for name in flows.__all__}


def required():
    functions = {name: getattr(laborsearch, name) for name in laborsearch.__all__} | flow_functions()
    return {name: required_arguments(each) for name, each in functions.items() if inspect.isfunction(each)}


def flags():
    root = typer.main.get_command(app)
    return {
        name: [flag for parameter in command.params for flag in parameter.opts]
        for name, command in {"": root, **root.commands}.items()
    }


def key_paths(value, path=""):
    """Every key, as a path. The items of a list, and entries keyed by date, are merged."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    inner = [(f"{path}.{re.sub(r'^[0-9]{4}[Q-].*', 'DATE', key)}", item) for key, item in value.items()]
    return {name for name, _ in inner} | {found for name, item in inner for found in key_paths(item, name)}


def json_keys(command, home):
    (home / "laborsearch.toml").write_text(SMALL_SETTINGS)
    (home / "mine.csv").write_text("date,value\n2001-01-01,1\n2001-02-01,2\n2001-03-01,3\n")
    workers().to_csv(home / "workers.csv", index=False)
    files = {"FILE": home / "mine.csv", "WORKERS": home / "workers.csv", "MOD": MOD}
    for step in command.split(";"):
        words = [str(files.get(word, word)) for word in shlex.split(step)]
        result = CliRunner().invoke(app, [*words, "--json", "--home", str(home)], catch_exceptions=False)
    return sorted(key_paths(json.loads(result.stdout)))


def released():
    """All that any release offered, by part and then by name."""
    merged = defaultdict(lambda: defaultdict(set))
    for path in RELEASES.glob("*.json"):
        for part, entries in json.loads(path.read_text()).items():
            for name, kept in entries.items():
                merged[part][name] |= set(kept)
    return merged


def lost_keys(name, result):
    """The released JSON keys of the command `name`, one of `FLOW_COMMANDS`, that a result lacks."""
    command = next(each for each in FLOW_COMMANDS if each.split()[0] == name)
    return released()["json"][command] - key_paths(result)


def _in_the_manual(name, entry):
    """A class promises its parameters, bases and presets, and whatever else the manual names."""
    if " " in entry or entry in getattr(getattr(laborsearch, name), "model_fields", ()):
        return True
    pages = (Path(__file__).parents[2] / "docs").rglob("*.md")
    return any(re.search(rf"[`.]{entry}\b", page.read_text(encoding="utf-8")) for page in pages)


def _record():
    keys = {}
    for command in (*QUICK_COMMANDS, *FLOW_COMMANDS):
        with tempfile.TemporaryDirectory() as home:
            keys[command] = json_keys(command, Path(home))
    today = {
        "names": {
            name: [entry for entry in entries if _in_the_manual(name, entry)]
            for name, entries in public_names().items()
        },
        "required": required(),
        "flags": flags(),
        "attributes": {name: described_attributes(call()) for name, call in CALLS.items()},
        "json": keys,
    }
    earlier = released()
    return {
        part: {
            name: added
            for name, offered in entries.items()
            if (added := sorted(set(offered) - earlier[part].get(name, set()))) or name not in earlier[part]
        }
        for part, entries in today.items()
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(_record(), indent=1) + "\n")
