"""Whatever is done to a file, it is solved or refused by name."""

import json
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("count", [25, pytest.param(1000, marks=pytest.mark.slow)])
def test_no_mutation_crashes(tmp_path, count):
    command = [sys.executable, Path(__file__).with_name("mutate.py"), tmp_path, str(count)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    solved = json.loads(done.stdout)
    assert all(0 < each < count for each in solved.values()), solved
