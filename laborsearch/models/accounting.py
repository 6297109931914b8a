"""The identities that the models share: stocks and flows of workers, net output and welfare."""

from collections.abc import Mapping

import numpy as np

from laborsearch.core.arrays import Array


def steady_flows(tightness: float, job_finding: float, separation: float) -> dict[str, float]:
    """The stocks and rates at which flows into and out of unemployment balance."""
    unemployment = separation / (separation + job_finding)
    return {
        "unemployment": unemployment,
        "vacancies": tightness * unemployment,
        "tightness": tightness,
        "job_finding": job_finding,
        "separation": separation,
    }


def adjusting(unemployment: float, end: Mapping[str, float], remaining: Array) -> dict[str, Array]:
    """The steady state `end`, but for vacancies and unemployment, with these shares of its gap remaining."""
    path = end["unemployment"] + (unemployment - end["unemployment"]) * remaining
    jumps = {name: np.full(remaining.shape, value) for name, value in end.items()}
    return jumps | {"unemployment": path, "vacancies": end["tightness"] * path}


def net_output_and_welfare(
    levels: Mapping[str, Array], recruiting: Array, benefit: float
) -> dict[str, Array]:
    """Output less the cost of `recruiting`, and that plus what the unemployed make of their time.

    The first is welfare if the benefit is a transfer paid by lump-sum taxes; the second, if it is leisure.
    """
    net_output = levels["output"] - recruiting
    return {"net_output": net_output, "welfare": net_output + benefit * levels["unemployment"]}
