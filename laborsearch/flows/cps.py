"""The flow that turns CPS records into worker flows: a task to get and read each month, then the linking."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from laborsearch.analysis.worker_flows.result import WorkerFlows
from laborsearch.analysis.worker_flows.tabulation import Tabulation
from laborsearch.core.cps_settings import CpsSettings, Method, Trait
from laborsearch.core.diagnostics import Diagnostic
from laborsearch.core.errors import LaborSearchError, StoppedError
from laborsearch.core.periods import Frequency
from laborsearch.core.progress import Detail
from laborsearch.core.settings import Settings, load_settings
from laborsearch.core.workspace import Workspace
from laborsearch.etl.microdata.cps.cache import parse_content, parse_file, write_entry
from laborsearch.etl.microdata.cps.collection import Jobs, Parse, collecting
from laborsearch.etl.microdata.cps.ipums import codebook_of
from laborsearch.etl.refresh import Refreshed
from laborsearch.flows.runtime.engine.batches import side_by_side
from laborsearch.flows.runtime.engine.runs import flow, task, working_in
from laborsearch.flows.runtime.processes import cores, describe_bug, say, tell
from laborsearch.flows.runtime.workers import check_workers, cluster_workers, local_workers, pack
from laborsearch.runs.cps_report import store_flows, with_warnings
from laborsearch.runs.worker_flows import finish, tabulate_months

# A larger file is an extract of many months, which is streamed here rather than sent to a cluster.
_MOST_BYTES_SENT = 200 * 10**6
_MOST_WORKERS = 8


@flow
def cps(
    paths: str | Path | list[str | Path] | None = None,
    download: str | None = None,
    by: Trait | list[Trait] | None = None,
    ages: list[int] | None = None,
    frequency: Frequency = "month",
    rake: bool = True,
    drop_invalid: bool = False,
    denun: bool = False,
    change: str | None = None,
    base_year: int | None = None,
    save: bool = False,
    allow_noise: bool = False,
    out: Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Path | None = None,
) -> WorkerFlows:
    """Worker flows from CPS records. The options are the command's, but paths are relative to `home`."""
    with working_in(home, "cps", aside=True) as workspace:
        options = CpsSettings(
            paths=tuple(map(str, [paths] if isinstance(paths, str | Path) else paths or ())),
            download=download,
            by=(by,) if isinstance(by, str) else tuple(by or ()),
            ages=tuple(ages or Method().ages),
            frequency=frequency,
            rake=rake,
            drop_invalid=drop_invalid,
            denun=denun,
            change=change,
            base_year=base_year,
            allow_noise=allow_noise,
            workers=workers,
            scheduler=scheduler,
        )
        tabulation, warnings = gather(workspace, options, force)
        say(Detail("Estimating the flows"))
        return task(finish)(workspace, tabulation, options, warnings, save, out and workspace.home / out)


def keep_flows_current(
    workspace: Workspace, settings: Settings, options: CpsSettings, refreshed: Refreshed, make_current: bool
) -> Refreshed:
    """The end of a refresh. A failure is only a warning, since the other data are already stored."""
    try:
        tabulation, warnings = gather(workspace, options)
        # That the newest month is not out yet is the rule, and no news.
        news = [each for each in warnings if (each.code, each.bears_on) != ("not-published", "operation")]
        refreshed = with_warnings(workspace, refreshed, news)
        return task(store_flows)(workspace, settings, options, tabulation, refreshed, make_current)
    except StoppedError:
        raise
    except Exception as error:
        cause = error if isinstance(error, LaborSearchError) else describe_bug(error)
        text = f"The worker flows of [cps] are not updated. {cause}"
        return with_warnings(workspace, refreshed, [Diagnostic("not-updated", text, "cps")])


def gather(
    workspace: Workspace, options: CpsSettings, force: bool = False
) -> tuple[Tabulation, list[Diagnostic]]:
    """Inside a flow. Tasks take and return no records, so Prefect never holds any."""
    check_workers(options.workers, options.scheduler)
    count = options.workers or min(cores(), _MOST_WORKERS)
    with collecting(workspace, options, load_settings(workspace.settings_file).data, force) as collection:
        for jobs in (partial(collection.reading, count), collection.downloads):
            if waiting := jobs():
                with parser(workspace, min(count, len(waiting)), options.scheduler) as (parse, slots):
                    _do(waiting, parse, slots)
        say(Detail("Linking the months"))
        link = task(lambda: tabulate_months(collection, options, count))
        return link.with_options(name="Linking the months")(), collection.warnings


@contextmanager
def parser(workspace: Workspace, count: int, scheduler: str | None) -> Iterator[tuple[Parse, int]]:
    """How to parse a file, and how many threads may do so at once."""
    if scheduler is None and count == 1:
        yield parse_file, 1
    elif scheduler is None:
        with local_workers(workspace, count) as workers:
            yield lambda *item: workers.compute(_job(parse_file), [item])[0], workers.slots
    else:
        with cluster_workers(scheduler) as workers:

            def on_cluster(file: Path, entry: Path) -> None:
                if codebook_of(file) or file.stat().st_size > _MOST_BYTES_SENT:
                    parse_file(file, entry)
                else:
                    write_entry(
                        entry, workers.compute(_job(parse_content), [(file.name, file.read_bytes())])[0]
                    )

            yield on_cluster, workers.slots


def _job(function: Callable[..., object]) -> bytes:
    return pack(lambda arguments: function(*arguments))


def _do(jobs: Jobs, parse: Parse, slots: int) -> None:
    done: list[str] = []

    def work(name: str) -> None:
        say(Detail(name))
        jobs[name](parse)
        done.append(name)
        tell("progress", len(done), len(jobs))

    tell("progress", 0, len(jobs))
    side_by_side({name: partial(work, name) for name in jobs}, slots)
