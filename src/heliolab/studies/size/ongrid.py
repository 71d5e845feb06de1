"""The grid-connected design that a source leads to."""

from dataclasses import asdict, dataclass
from typing import Any

from heliolab.pv.grid import Layout, broken_limits, find_layout, modules_needed
from heliolab.studies.size.plan import Plan
from heliolab.studies.size.resource import Resource


@dataclass(frozen=True)
class OnGrid:
    """The array whose mean day's energy covers the load, within the inverter's limits."""

    resource: Resource
    plan: Plan
    layout: Layout
    design: dict[str, Any]


def design_ongrid(resource: Resource, plan: Plan) -> OnGrid:
    sun_hours = resource.yearly("energy")
    needed = modules_needed(
        plan.load, sun_hours, plan.module, plan.rounding, plan.grid.parallel or 1
    )
    layout = find_layout(needed, plan.module, plan.inverter, plan.grid)
    kwp = layout.modules * plan.module.power / 1000
    design = {
        "modules_needed": needed,
        "modules": layout.modules,
        **asdict(layout),
        "array_kwp": kwp,
        "area_m2": layout.modules * plan.module.area,
        "string_voltage": layout.series * plan.module.v_mp,
        "energy_kwh_day": kwp * sun_hours,
    }
    return OnGrid(resource, plan, layout, design)


def ongrid_headline(sized: OnGrid) -> list[str]:
    design = sized.design
    return [
        f"For {sized.plan.load:g} kWh a day on the grid, the array is {design['modules']:,} "
        f"modules ({design['array_kwp']:,.2f} kWp, {design['area_m2']:,.1f} m²): {sized.layout}.",
        f"It gives {design['energy_kwh_day']:,.1f} kWh on a mean day of {sized.resource.period}.",
    ]


def ongrid_warnings(sized: OnGrid) -> list[str]:
    """Say why the array is larger than the energy alone asks, if it is."""
    plan, layout, needed = sized.plan, sized.layout, sized.design["modules_needed"]
    if layout.modules == needed:
        return []
    reason = "strings and inverters are all alike"
    if plan.grid.series is None and layout.series > 1:
        shorter = Layout(min(layout.series - 1, needed // (layout.parallel * layout.inverters)))
        faults = broken_limits(shorter, plan.module, plan.inverter, plan.grid)
        reason = faults[0] if faults and shorter.series else reason
    return [f"The load needs {needed:,} modules, but the array has {layout.modules:,}: {reason}."]
