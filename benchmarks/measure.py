"""Measure each row beside its baseline, and print a Markdown table: python -m benchmarks [GROUP...]

Each side runs in a process of its own, so that its peak memory is its own and it inherits no warm cache.
The two take turns, so that a slow spell of the machine falls on both.
"""

import importlib
import multiprocessing
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from typing import Any, NamedTuple

import psutil

from benchmarks.case import Case
from benchmarks.commands import environment

GROUPS = (
    "filtering",
    "smm",
    "assignment",
    "wage_posting",
    "first_release",
    "wages",
    "cps",
    "dynare",
    "global_solution",
    "scaling",
    "commands",
)
# The sides take turns until either limit is reached, and each one's best time counts.
MOST_TURNS, PATIENCE_SECONDS = 15, 15


class Measurement(NamedTuple):
    answer: Any
    seconds: float
    peak_bytes: int


def resident_bytes() -> int:
    """Of this process and all below it."""
    total = 0
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total


def find_case(group: str, index: int) -> Case:
    return importlib.import_module(f"benchmarks.{group}").CASES[index]


def warm_up(group: str, index: int) -> None:
    find_case(group, index).warm_up()


def measure(group: str, index: int, side: str) -> Measurement:
    work, readings, done = getattr(find_case(group, index), side), [], threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            readings.append(resident_bytes())

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    answer = work()
    seconds = time.perf_counter() - began
    done.set()
    return Measurement(answer, seconds, max([*readings, resident_bytes()]))


def take_turns(group: str, index: int) -> list[Measurement]:
    """Our best time and the baseline's, each with its peak memory."""
    turns: dict[str, list[Measurement]] = {"ours": [], "baseline": []}
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn) as first, ProcessPoolExecutor(1, spawn) as second:
        for pool in (first, second):
            pool.submit(warm_up, group, index).result()
        deadline = time.monotonic() + PATIENCE_SECONDS
        while len(turns["ours"]) < MOST_TURNS and time.monotonic() < deadline:
            for side, pool in zip(turns, (first, second), strict=True):
                turns[side].append(pool.submit(measure, group, index, side).result())
    return [
        Measurement(each[0].answer, min(turn.seconds for turn in each), max(turn.peak_bytes for turn in each))
        for each in turns.values()
    ]


def main(groups: list[str]) -> int:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"Unknown group {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    environment()  # Before any other process starts.
    print("| Work | Baseline | Ours, s | Baseline, s | Ratio | Target | Our MB | Its MB | Gap | Outcome |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|---|")
    outcomes = []
    for group in groups:
        for index, case in enumerate(importlib.import_module(f"benchmarks.{group}").CASES):
            ours, baseline = take_turns(group, index)
            ratio = baseline.seconds / ours.seconds
            gap = case.gap(ours.answer, baseline.answer) if case.gap else 0.0
            met = ratio >= case.target and ours.peak_bytes <= case.most_bytes
            outcomes.append("ANSWERS DIFFER" if not gap <= case.tolerance else "met" if met else "missed")
            print(
                f"| {case.name} | {case.baseline_name} | {ours.seconds:.3g} | {baseline.seconds:.3g} "
                f"| {ratio:.3g} | {case.target:.3g} | {ours.peak_bytes / 1e6:.0f} "
                f"| {baseline.peak_bytes / 1e6:.0f} | {f'{gap:.0e}' if case.gap else ''} | {outcomes[-1]} |",
                flush=True,
            )
    return int(set(outcomes) != {"met"})
