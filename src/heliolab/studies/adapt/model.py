"""A fitted site adaptation, ready for raw satellite rows."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from heliolab.data.record import Record
from heliolab.errors import InputError
from heliolab.models.adaptation.correction import Correction
from heliolab.models.adaptation.features import adaptation_table
from heliolab.solar import DAY
from heliolab.studies.inputs import SourceLike
from heliolab.studies.site_model import Signature, SiteModel, row_for_row, warn


@dataclass(kw_only=True)
class AdaptModel(SiteModel):
    """Corrects satellite rows for the site that it was fitted at."""

    task: ClassVar[str] = "adapt"
    correction: Correction

    def predict(self, data: SourceLike | None = None) -> pd.DataFrame:
        """Take ``time`` and the satellite's columns; give ``time`` and the corrected components."""
        record, positions = self.read(data)
        return row_for_row(record.to_table(self.apply(self._table(record))), positions, data)

    def apply(self, table: pd.DataFrame) -> pd.DataFrame:
        """Correct an adaptation table."""
        corrected = self.correction.predict(table)
        return corrected[[name for name in ("ghi", "dni", "dhi") if name in corrected]]

    def signature(self) -> Signature:
        if self.step >= DAY:
            return Signature(
                ("date",),
                ("irradiation_kwh_m2", "irradiation_mj_m2", "ghi"),
                {"date": "string", "irradiation_kwh_m2": "double"},
            )
        components = list(self.correction.components)
        outputs = ["ghi", "dni", "dhi"] if len(components) > 1 else components
        optional = [name for name in ("ghi", "dni", "dhi", "ghi_clear") if name != components[0]]
        return Signature(
            ("time", components[0]),
            tuple(optional),
            {"time": "string", **dict.fromkeys(outputs, "double")},
        )

    def _table(self, record: Record) -> pd.DataFrame:
        # A column that the model was fitted without must not change its answers.
        unknown = [] if "ghi_clear" in self.ranges else ["ghi_clear"]
        values = record.data.drop(columns=unknown, errors="ignore")
        table = adaptation_table(values, self.step, self.site)
        if self.correction.components[0] not in table:
            raise InputError(
                f"{record.origin} has no {self.correction.components[0]}, which the model "
                "corrects. Name its column with input.columns."
            )
        if "ghi_clear" in self.ranges and "ghi_clear" not in values:
            warn("The model was fitted with the satellite's ghi_clear; a modelled one stands in.")
        for name in self.ranges:
            if name not in table:
                warn(f"The model was fitted with {name}, which {record.origin} lacks.")
                table[name] = np.nan
        return table
