"""Workers who climb the job ladder along a solved history, as a survey would follow them."""

import numpy as np
import pandas as pd

from laborsearch.models.wage_posting.path import WagePostingPath, node_weights

UNEMPLOYED = -1
# Four panels of four years, one after another, as in SIPP from 1996 to 2013.
PANELS, PANEL_MONTHS, FIRST_MONTH = 4, 48, 600


def simulate_workers(
    path: WagePostingPath, search_intensity: float, *, workers: int, seed: int
) -> pd.DataFrame:
    """A row for each worker and month of the path: `firm`, the type or -1, and its `wage` and `size`."""
    random, panels = np.random.default_rng(seed), []
    for panel in range(PANELS):
        months = FIRST_MONTH + PANEL_MONTHS * panel + np.arange(PANEL_MONTHS)
        firms = np.empty((PANEL_MONTHS, workers), dtype=np.int64)
        shares = np.append(path.series["unemployment"][months[0]], node_weights(path.employment[months[0]]))
        firms[0] = random.choice(len(shares), workers, p=shares / shares.sum()) - 1
        for step in range(1, PANEL_MONTHS):
            firms[step] = _move(path, months[step], firms[step - 1], search_intensity, random)
        month, firm = np.repeat(months, workers), firms.ravel()
        columns = {
            "worker": np.tile(panel * workers + np.arange(workers), PANEL_MONTHS),
            "month": month,
            "firm": firm,
        }
        for name, by_firm in (("wage", path.wages), ("size", path.sizes)):
            columns[name] = np.where(firm == UNEMPLOYED, np.nan, by_firm[month, firm])
        panels.append(pd.DataFrame(columns))
    return pd.concat(panels, ignore_index=True)


def _move(
    path: WagePostingPath, month: int, firms: np.ndarray, search_intensity: float, random: np.random.Generator
) -> np.ndarray:
    """Jobs end first. The newly displaced wait a month, and everyone else may get an offer."""
    employed, closed = firms != UNEMPLOYED, path.sizes[month] == 0
    # The separation rate counts closures, which fall on the workers of the firms that close. They are
    # counted here, since the grid's weights put some workers at a closed type that none of ours joins.
    surviving = 1 - closed[firms[employed]].mean() if employed.any() else 0.0
    elsewhere = 1 - (1 - path.series["separation"][month]) / surviving if surviving else 0.0
    displaced = employed & (closed[firms] | (random.random(len(firms)) < elsewhere))
    ads = path.ads[month] * node_weights(path.firm_rank)
    offers = random.choice(len(ads), len(firms), p=ads / ads.sum())
    chance = path.series["job_finding"][month] * np.where(employed, search_intensity, 1.0)
    better = offers + random.random(len(firms)) > firms + 0.5  # A coin settles ties.
    return np.where(
        displaced, UNEMPLOYED, np.where((random.random(len(firms)) < chance) & better, offers, firms)
    )
