"""Estimation from weather against the calibrated formulas: daily, hourly and at unseen stations."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from harness import data_folder, show
from scipy.stats import gmean

import heliolab

DAILY = ("nl-de-bilt", "si-ljubljana", "kr-daegu", "es-cordoba", "es-aranjuez", "br-brasilia")
HOURLY = ("nl-de-bilt", "br-brasilia")
GROUPS = ("nl", "kr", "br")
LEARNERS = ("linear", "boosting", "anfis", "anfis_fcm", "ann", "blend")
FITTED_SHARE = 0.7


def sites(scale: str) -> dict[str, dict[str, Any]]:
    folder = data_folder() / scale
    table = pd.read_csv(folder / "sites.csv", index_col="site")
    return {
        name: {"path": folder / f"{name}.csv.gz", **row[["latitude", "longitude", "altitude"]]}
        for name, row in table.iterrows()
    }


def yardstick(models: pd.Index) -> str:
    return "angstrom_prescott" if "angstrom_prescott" in models else "hargreaves"


def later_rows(scale: str, name: str) -> dict[str, Any]:
    """Run a study that sees radiation in the first 70 % of the complete rows, and score the rest.

    The champion is chosen by the study's own cross-validation, so the scored rows play no part.
    """
    site = sites(scale)[name]
    table = pd.read_csv(site.pop("path"))
    column = "irradiation_mj_m2" if scale == "daily" else "ghi"
    complete = table.dropna().index
    later = complete[int(len(complete) * FITTED_SHARE) :]
    given = table.assign(**{column: table[column].where(table.index < later[0])})
    source = heliolab.Source(given, label="end" if scale == "hourly" else None)
    result = heliolab.estimate(source, site=site, ablation=False)
    measured = table.loc[later, column] / (3.6 if scale == "daily" else 1)
    # heliolab's Hargreaves has an intercept, which makes it a harder rival than the original.
    original = heliolab.estimate(source, site=site, models={"hargreaves": {"intercept": False}})
    errors = {}
    for model, fitted in {**result.models, "original": original.models["hargreaves"]}.items():
        answers = fitted.predict(source).loc[later]
        lit = answers["model"] != "night"
        error = (answers.iloc[:, 1] - measured)[lit]
        errors[model] = 100 * np.sqrt((error**2).mean()) / measured[lit].mean()
    rmse = pd.Series(errors)
    formula = yardstick(rmse.index)
    return {
        "station": name,
        "champion": result.champion,
        "rmse": rmse[result.champion],
        "formula": formula,
        "formula_rmse": rmse[formula],
        "ratio": rmse[result.champion] / rmse[formula],
        "ratio_no_intercept": rmse[result.champion]
        / rmse["original" if formula == "hargreaves" else formula],
        **(rmse[list(LEARNERS)] / rmse[formula]),
    }


def unseen_stations(group: str) -> list[dict[str, Any]]:
    """Score each station of a group with models pooled over the others, since 2010."""
    stations = {name: site for name, site in sites("daily").items() if name.startswith(group)}
    for site in stations.values():
        site["path"] = pd.read_csv(site["path"]).query("date >= '2010'")
    result = heliolab.estimate(stations=stations, split="stations", ablation=False)
    scores = result.tables["stations.csv"].set_index(["station", "model"])
    rows = []
    for name in stations:
        own = scores.loc[name]
        formula = yardstick(own.index)
        rows.append(
            {
                "station": name,
                "champion": result.champion,
                **own.loc[result.champion, ["rmse", "mbe"]],
                "formula": formula,
                "formula_rmse": own.loc[formula, "rmse"],
                "ratio": own.loc[result.champion, "rmse"] / own.loc[formula, "rmse"],
            }
        )
    return rows


def with_mean(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    ratios = ("ratio", "ratio_no_intercept", *LEARNERS)
    means = {name: gmean(table[name]) for name in ratios if name in table}
    return pd.DataFrame([*rows, {"station": "geometric mean", **means}])


if __name__ == "__main__":
    warnings.simplefilter("ignore", heliolab.DataWarning)
    show(with_mean([later_rows("daily", name) for name in DAILY]), "accuracy_estimate")
    unseen = [row for group in GROUPS for row in unseen_stations(group)]
    show(with_mean(unseen), "accuracy_estimate_stations")
    show(with_mean([later_rows("hourly", name) for name in HOURLY]), "accuracy_estimate_hourly")
