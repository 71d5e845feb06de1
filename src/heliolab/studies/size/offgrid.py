"""The stand-alone design that a source leads to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from heliolab.errors import InputError
from heliolab.pv.balance import Balance
from heliolab.pv.rounding import whole
from heliolab.pv.standalone import LARGEST_ARRAY, cheapest, isoreliability, meets
from heliolab.studies.size.dark import selected_hours
from heliolab.studies.size.plan import Plan
from heliolab.studies.size.resource import Resource

_PART_OF_A_DAY = (0.5, 0.75)
_USUAL_DAYS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10, 12, 15, 20)
_POLAR_DAYS = (30, 45, 60, 90, 120, 150, 180)
_FEW_YEARS = 5
# A start's effect on the LLP is worth a warning from this multiple of the target.
_FLATTERED = 1.1


@dataclass(frozen=True)
class Simulation:
    """A source and a load. One kWp of array is a C_A of ``ratio_per_kwp``."""

    balance: Balance
    ratio_per_kwp: float
    demand: Sequence[np.ndarray]

    @classmethod
    def of(
        cls, resource: Resource, plan: Plan, marks: Sequence[np.ndarray] | None = None
    ) -> "Simulation":
        """Simulate the whole source in time order, or only its marked hours."""
        supply = [member.energy for member in resource.members]
        demand = [plan.profile.demand(m.days, m.first_hour) for m in resource.members]
        steps = 24 if plan.simulation == "daily" else 1
        supply, demand = (
            [
                (hours if marks is None else hours[marks[i]]).reshape(-1, steps).sum(axis=1)
                for i, hours in enumerate(members)
            ]
            for members in (supply, demand)
        )
        if not np.concatenate(demand).any() or not np.concatenate(supply).any():
            raise InputError(
                f"{resource.name} has no load or no light in the time that is simulated. "
                "Change profile or selection."
            )
        mean_day = float(np.concatenate(supply).mean()) * 24 / steps
        balance = Balance(
            [energy / mean_day for energy in supply],
            demand,
            by_night=plan.simulation == "daily",
            steady=plan.initial == "steady",
            share=plan.share if len(supply) > 1 else None,
        )
        return cls(balance, mean_day / plan.load, demand)

    def llp(self, array_kwp: ArrayLike, storage_days: ArrayLike) -> np.ndarray:
        return self.balance.llp(np.multiply(array_kwp, self.ratio_per_kwp), storage_days)


@dataclass(frozen=True)
class OffGrid:
    """Curves and a design, sized on the selection and then tried on the ``whole`` source."""

    resource: Resource
    plan: Plan
    whole: Simulation
    selected: str
    """What the selection kept, in words; empty if it kept everything."""
    storage_days: Sequence[float]
    curves: pd.DataFrame
    systems: pd.DataFrame
    """The systems that were tried, cheapest first."""
    design: dict[str, Any]

    def shortfalls(self) -> pd.DataFrame:
        """Give the design's ``demand`` and ``deficit`` (kWh) and least ``charge`` on each day."""
        storage = self.design["storage_days"]
        traces = self.whole.balance.trace(self.design["array_ratio"], storage)
        tables = []
        for i, (charge, deficit) in enumerate(traces):
            days = self.resource.members[i].days
            table = {
                "member": i + 1,
                "date": days,
                "demand": self.whole.demand[i].reshape(len(days), -1).sum(axis=1) * self.plan.load,
                "deficit": deficit.reshape(len(days), -1).sum(axis=1) * self.plan.load,
                "charge": charge.reshape(len(days), -1).min(axis=1) / storage,
            }
            tables.append(pd.DataFrame(table))
        return pd.concat(tables, ignore_index=True)


def design_offgrid(resource: Resource, plan: Plan) -> OffGrid:
    """Draw the isoreliability curves, and find the cheapest system for the first LLP."""
    entire = sizing = Simulation.of(resource, plan)
    selected = ""
    if plan.selection != "all":
        marks, selected = selected_hours(resource, plan)
        sizing = Simulation.of(resource, plan, marks)
    storage_days = plan.storage_days or _default_storage(sizing, plan)
    panel_kwp, battery_days = plan.module.power / 1000, plan.battery.usable_kwh / plan.load

    curves = isoreliability(sizing.balance, plan.llp, storage_days)
    curves["array_kwp"] = curves["array_ratio"] / sizing.ratio_per_kwp
    curves["panels"] = [whole(kwp / panel_kwp, plan.rounding) for kwp in curves["array_kwp"]]
    curves["batteries"] = [whole(d / battery_days, plan.rounding) for d in curves["storage_days"]]
    if selected:
        curves["llp_whole_series"] = entire.llp(curves["array_kwp"], curves["storage_days"])

    systems = cheapest(
        sizing.balance,
        plan.llp[0],
        panel=panel_kwp * sizing.ratio_per_kwp,
        battery=battery_days,
        prices=(plan.prices.panel, plan.prices.battery),
        banks=(whole(storage_days[0] / battery_days), whole(storage_days[-1] / battery_days)),
    )
    if systems.empty:
        raise InputError(
            f"With {resource.name}, no array meets llp={plan.llp[0]:g} with {storage_days[-1]:g} "
            "days of storage or less: the nights or the dark spells are too long. Give more "
            "storage_days or a higher llp."
        )
    design = _describe(systems.iloc[0], entire, plan)
    if selected:
        design["llp_on_selection"] = float(systems["llp"].iloc[0])
    return OffGrid(resource, plan, entire, selected, storage_days, curves, systems, design)


def offgrid_headline(sized: OffGrid) -> list[str]:
    design, plan = sized.design, sized.plan
    lines = [
        f"For {plan.load:g} kWh a day at an LLP of {plan.llp[0]:g}, the cheapest system is "
        f"{_several(design['panels'], 'panel', 'panels')} ({design['array_kwp']:,.2f} kWp) and "
        f"{_several(design['batteries'], 'battery', 'batteries')} ({design['storage_days']:.1f} "
        f"days of load). It costs {design['cost']:,.0f} at {plan.prices.panel:g} a panel and "
        f"{plan.prices.battery:g} a battery.",
        f"Its LLP is {design['llp']:.2g} in {plan.simulation} simulation of "
        f"{sized.resource.period}.",
    ]
    if "share_met" in design:
        lines[1] += f" It meets the target in {design['share_met']:.0%} of the members."
    if sized.selected:
        lines.append(
            f"It was sized on {sized.selected}, where its LLP is {design['llp_on_selection']:.2g}."
        )
    return lines


def offgrid_warnings(sized: OffGrid) -> list[str]:
    design, plan, resource = sized.design, sized.plan, sized.resource
    target, members, storage = plan.llp[0], len(resource.members), design["storage_days"]
    achieved = sized.whole.llp(design["array_kwp"], storage)
    steady = Simulation.of(resource, replace(plan, initial="steady"))
    settled = steady.llp(design["array_kwp"], storage)
    batteries = sized.systems["batteries"]
    absent = len(plan.llp) * len(sized.storage_days) - len(sized.curves)
    needed = whole(1 / (1 - plan.share)) if plan.share and plan.share < 1 else 1
    found = {
        f"Sized on selection={plan.selection}, the design misses its target on the whole series: "
        f"its LLP is {achieved:.2g}. Use selection=all.": not meets(achieved, target),
        "A full battery at the start flatters this design: begun with the charge that it ends "
        f"with, it has an LLP of {settled:.2g}. Set initial=steady to size for that.": (
            settled > _FLATTERED * max(target, float(achieved))
        ),
        f"The LLP rests on {resource.n_days:,} days. Dark spells differ much from year to year, "
        "and a typical year has none of the worst: give more years if you can.": (
            resource.n_days < _FEW_YEARS * 365
        ),
        f"{members} members are too few to show what happens in a share of {plan.share}: the "
        f"design meets the worst of them. Give {needed} or more.": 1 < members < needed,
        "The design has the most storage that was searched. More storage_days may be cheaper.": (
            design["batteries"] == batteries.max() and len(sized.storage_days) > 1
        ),
        f"{absent} points are left out of the curves: with so little storage, no array up to "
        f"C_A = {LARGEST_ARRAY:g} meets their LLP.": absent,
        f"{resource.name} has no hourly values, so each step's light was spread over its hours as "
        "under a clear sky. Small batteries will do worse than simulated.": (
            plan.simulation == "hourly" and resource.step > pd.Timedelta(hours=1)
        ),
    }
    return [message for message, applies in found.items() if applies]


def _default_storage(sizing: Simulation, plan: Plan) -> list[float]:
    days = [*(_PART_OF_A_DAY if plan.simulation == "hourly" else ()), *_USUAL_DAYS]
    reached = meets(sizing.balance.llp(LARGEST_ARRAY, days[-1]), min(plan.llp))
    return days if reached else [*days, *_POLAR_DAYS]


def _describe(system: pd.Series, entire: Simulation, plan: Plan) -> dict[str, Any]:
    panels, batteries = int(system["panels"]), int(system["batteries"])
    kwp, storage_kwh = panels * plan.module.power / 1000, batteries * plan.battery.usable_kwh
    ratio, storage = kwp * entire.ratio_per_kwp, storage_kwh / plan.load
    members = entire.balance.member_llp(ratio, storage)
    design = {
        "panels": panels,
        "batteries": batteries,
        "cost": float(system["cost"]),
        "llp_target": plan.llp[0],
        "llp": float(np.average(members, weights=[demand.sum() for demand in entire.demand])),
        "array_kwp": kwp,
        "area_m2": panels * plan.module.area,
        "usable_storage_kwh": storage_kwh,
        "array_ratio": ratio,
        "storage_days": storage,
    }
    if len(members) > 1:
        design["share_met"] = float(meets(members, plan.llp[0]).mean())
        design["llp_worst_member"] = float(members.max())
    return design


def _several(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
