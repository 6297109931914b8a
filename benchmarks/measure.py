"""Measure each row beside its baseline, and print a Markdown table: python -m benchmarks [GROUP...]

Each side runs in a process of its own, so that its peak memory is its own and it inherits no warm cache.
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

GROUPS = ("filtering", "smm", "learning", "assignment", "wage_posting", "scaling", "commands")
# A side is repeated, up to five times, until this much time has gone; its best time counts.
PATIENCE_SECONDS = 4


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


def measure(group: str, index: int, side: str) -> Measurement:
    case = importlib.import_module(f"benchmarks.{group}").CASES[index]
    case.warm_up()
    readings, times, done = [resident_bytes()], [], threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            readings.append(resident_bytes())

    threading.Thread(target=watch, daemon=True).start()
    while len(times) < 5 and sum(times) < PATIENCE_SECONDS:
        began = time.perf_counter()
        answer = getattr(case, side)()
        times.append(time.perf_counter() - began)
    done.set()
    readings.append(resident_bytes())
    return Measurement(answer, min(times), max(readings))


def in_own_process(group: str, index: int, side: str) -> Measurement:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, group, index, side).result()


def main(groups: list[str]) -> int:
    if unknown := set(groups) - set(GROUPS):
        sys.exit(f"Unknown group {', '.join(unknown)}. Choose from: {', '.join(GROUPS)}.")
    print("| Work | Baseline | Ours, s | Baseline, s | Ratio | Target | Our MB | Its MB | Gap | Outcome |")
    print("|---|---|--:|--:|--:|--:|--:|--:|--:|---|")
    outcomes = []
    for group in groups:
        for index, case in enumerate(importlib.import_module(f"benchmarks.{group}").CASES):
            ours, baseline = (in_own_process(group, index, side) for side in ("ours", "baseline"))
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
