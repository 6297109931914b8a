"""Worker flows from the records of the Current Population Survey (CPS)."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from laborsearch.analysis.worker_flows.groups import partitions
from laborsearch.analysis.worker_flows.result import WorkerFlows
from laborsearch.api.inputs import listed, output_folder
from laborsearch.core.cps_settings import CpsSettings
from laborsearch.core.settings import load_settings
from laborsearch.core.workspace import Home, Workspace
from laborsearch.etl.microdata.cps.collection import collecting
from laborsearch.etl.sources.addresses import CENSUS, address
from laborsearch.flows.runtime.processes import Child, cores
from laborsearch.flows.runtime.workers import check_workers, pack
from laborsearch.runs.worker_flows import finish, tabulate_months

PathLike = str | os.PathLike[str]


def cps(
    paths: PathLike | Sequence[PathLike] = (),
    *,
    download: str | None = None,
    by: str | Sequence[str] = (),
    ages: Sequence[int] = (16, 25, 55),
    frequency: str = "month",
    rake: bool = True,
    drop_invalid: bool = False,
    denun: bool = False,
    change: str | None = None,
    base_year: int | None = None,
    save: bool = False,
    allow_noise: bool = False,
    out: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    home: Home = None,
    progress: Callable[[int, int], None] | None = None,
    log: Callable[[str], None] | None = None,
) -> WorkerFlows:
    """Link CPS records from month to month, and give the six flows among E, U and N with standard errors.

    Args:
        paths: The Census Bureau's basic monthly files or IPUMS-CPS extracts, or folders of them.
        download: Months to get from the Census Bureau, as "2015-01:2019-12", "2015:2019" or "2015:".
        by: Any of sex, age, education, race, hispanic, state and duration.
        ages: The first age of each age group.
        frequency: "quarter" or "year" pools the months.
        rake: Adjust the flows to both months' stocks, as BLS does.
        drop_invalid: Drop the links whose sex, race or age disagree.
        denun: Recode N-U-N to N-N-N, and U-N-U to U-U-U.
        change: Two periods, as "2007:2009", whose difference to split into composition and rates.
        base_year: Also give everyone's flows at this year's composition.
        save: Store the seasonally adjusted flows for models, as series such as CPS_UE_16-24.
        allow_noise: Store even those that are largely sampling error.
        out: A folder for the tables and charts, as CSV, LaTeX and PDF.
        workers: How many local processes read files; by default one for each core, up to eight.
        scheduler: The address of a Dask cluster to use instead.
        force: Download and read every file again.
    """
    files = [paths] if isinstance(paths, str | os.PathLike) else paths
    values: dict[str, Any] = {
        "paths": [str(Path(each).expanduser().absolute()) for each in files],
        "by": [trait.strip().lower() for each in listed(by or ()) for trait in each.split(",")],
        "download": download,
        "ages": ages,
        "frequency": frequency,
        "rake": rake,
        "drop_invalid": drop_invalid,
        "denun": denun,
        "change": change,
        "base_year": base_year,
        "allow_noise": allow_noise,
        "workers": workers,
        "scheduler": scheduler,
    }
    options, folder = CpsSettings(**values), None if out is None else output_folder(out)
    check_workers(workers, scheduler)
    partitions(options)
    workspace = Workspace.open(home)
    with collecting(workspace, options, load_settings(workspace.settings_file).data, force) as collection:
        # With nothing to read, Prefect would take longer to start than the work does.
        if not (force or collection.reading(cores()) or collection.downloads()):
            tabulation = tabulate_months(collection, options, workers or min(cores(), 4))
            return finish(workspace, tabulation, options, collection.warnings, save, folder)
    if download is not None:
        address(CENSUS)
    parameters = options.model_dump(mode="json") | {"save": save, "out": folder, "force": force}
    with Child(workspace) as child:
        child.send("flows.runtime.launch:study_in_child", workspace, "cps", pack(parameters))
        result: WorkerFlows = child.receive(log=log, progress=progress)
    return result
