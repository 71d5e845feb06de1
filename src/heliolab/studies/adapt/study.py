"""``heliolab.adapt``: from two sources to the corrected long record."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from heliolab.data.align import align
from heliolab.data.record import Record
from heliolab.errors import InputError
from heliolab.models.adaptation import SkySplit
from heliolab.models.adaptation.correction import NEGATIVE_RULES
from heliolab.models.adaptation.features import adaptation_table
from heliolab.report.blocks import Section
from heliolab.scoring.ranking import Weights
from heliolab.scoring.splits import Split
from heliolab.studies.adapt import example
from heliolab.studies.adapt.model import AdaptModel
from heliolab.studies.adapt.pairs import find_pairs, require_overlap
from heliolab.studies.adapt.task import RANKING, AdaptTask
from heliolab.studies.catalog import Models, candidates
from heliolab.studies.inputs import Intake, SiteLike, SourceLike, fingerprint, shared_site
from heliolab.studies.loop import Progress, compare
from heliolab.studies.result import StudyResult


@dataclass(kw_only=True, repr=False)
class AdaptResult(StudyResult):
    """The outcome of ``adapt``."""

    @property
    def adapted(self) -> pd.DataFrame:
        """The whole satellite record, corrected by the champion."""
        return self.tables["adapted.csv"]


def adapt(
    ground: SourceLike | None = None,
    satellite: SourceLike | None = None,
    *,
    site: SiteLike = None,
    models: Models = None,
    components: Sequence[str] | None = None,
    sky_split: bool = False,
    negative: str = "clip",
    same_rows: bool = True,
    split: str | Mapping[str, Any] = "blocked",
    weights: Weights = None,
    qc: str | Sequence[str] = "bsrn",
    checks: Mapping[str, Any] | None = None,
    tune: Mapping[str, Any] | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> AdaptResult:
    """Compare corrections of ``satellite`` against ``ground``, and apply the best to all of it."""
    if negative not in NEGATIVE_RULES:
        raise InputError(f"negative={negative} is unknown. Choose: {', '.join(NEGATIVE_RULES)}.")
    scheme, ranking = Split.of(split), RANKING.weighted(weights)
    field = candidates("adapt", models, seed, baselines=["raw"])
    if sky_split:
        field = [m if m.name == "raw" else m.wrapped(SkySplit, "adapter") for m in field]
    intake = Intake(checks)
    is_example = ground is None and satellite is None
    measured, modelled = _records(ground, satellite, site, qc, intake)
    table = adaptation_table(modelled.data, modelled.step, modelled.site)
    pairs, warnings = find_pairs(measured, modelled, table, components)
    task = AdaptTask(pairs, scheme, ranking, fingerprint(measured, modelled), negative, same_rows)
    comparison = compare(task, field, tune=tune, seed=seed, progress=progress)
    inputs = [c for c in ("ghi", "dni", "ghi_clear") if c in modelled.data or c in pairs.components]
    provenance = AdaptModel.provenance(modelled, pairs.table[inputs])
    fitted = {
        name: AdaptModel(name=name, correction=entry.fitted, **provenance)
        for name, entry in comparison.ranked.items()
    }
    adapted = fitted[comparison.champion.name].apply(table)

    def sections() -> list[Section]:
        return []

    return AdaptResult(
        task="adapt",
        site=modelled.site,
        headline=[f"The champion is {comparison.champion.name}."],
        tables={"adapted.csv": modelled.to_table(adapted)},
        sections=sections,
        facts={"pairs": len(pairs.table), "rows_removed": intake.removed},
        warnings=intake.warnings + warnings,
        notes=intake.notes,
        fingerprint=task.fingerprint,
        example=example.NOTE if is_example else "",
        comparison=comparison,
        models=fitted,
        protocol=str(scheme),
    )


def _records(
    ground: SourceLike | None,
    satellite: SourceLike | None,
    site: SiteLike,
    qc: str | Sequence[str],
    intake: Intake,
) -> tuple[Record, Record]:
    if ground is None and satellite is None:
        measured, modelled = example.simulated_pair()
    elif ground is None or satellite is None:
        missing = "ground" if ground is None else "satellite"
        raise InputError(f"adapt needs both sources: set {missing}.path too.")
    else:
        measured = intake.read(ground, shared_site(site, ground, satellite), "ground")
        modelled = intake.read(satellite, measured.site, "satellite")
    require_overlap(measured, modelled)
    intake.check(modelled, "satellite")
    intake.check(measured, "ground", reference=modelled)
    modelled, measured = align([modelled, intake.control(measured, qc)])
    return measured, replace(modelled, site=measured.site)
