"""Buses and loads become zones, generators stay generators, and the CO2 limit becomes a cap."""

import numpy as np

from forebay.exchange.draft import Draft, read_size
from forebay.exchange.items import Item, Items
from forebay.model.program import Floats

ROUNDING = 1e-9


def add_zones(draft: Draft, buses: list[Item], loads: list[Item]) -> None:
    demand_mw: dict[str, Floats] = {}
    for load in loads:
        mw = -load["sign"] * load.series("p_set")
        demand_mw[load["bus"]] = demand_mw.get(load["bus"], np.zeros(draft.clock.hours)) + mw
    for bus in buses:
        # A profile even where it is flat, as profiles set the length of the horizon.
        demand = draft.profile(f"demand {bus.name}", demand_mw[bus.name]) if bus.name in demand_mw else 0.0
        draft.tables["zones"][bus.name] = {"demand": demand}
        if bus["carrier"] not in ("AC", "DC"):
            bus.note("carrier", "a zone like any other, so its MWh count in the totals of demand and storage")


def read_emissions(items: Items) -> dict[str, float]:
    """Tonnes per MWh of primary energy, by carrier."""
    return {one.name: one["co2_emissions"] for one in items.take("carriers") if one["co2_emissions"]}


def add_generator(draft: Draft, item: Item, emissions: dict[str, float]) -> None:
    mw_per_unit = item["sign"]
    if mw_per_unit <= 0:
        item.leave_out("a negative sign makes it a load that can be dispatched")
        return
    size = read_size(item, "p_nom", mw_per_unit)
    availability = item.series("p_max_pu")
    if np.min(availability) < -ROUNDING or np.max(availability) > 1 + ROUNDING:
        item.omit("p_max_pu", "lies outside 0 to 1; cut to that range")
    clipped = np.clip(availability, 0, 1)
    row = {
        "zone": item["bus"],
        **draft.sized(size),
        "variable_cost_per_mwh": item.number("marginal_cost") / mw_per_unit,
        "availability": draft.profile(
            f"availability {item.name}", clipped if clipped.ndim else float(clipped)
        ),
    }
    if rate := emissions.get(item["carrier"]):
        efficiency = item.number("efficiency")
        if rate < 0 or efficiency <= 0:
            item.omit("carrier", "its CO2 per MWh is negative or has no limit; 0 is used")
        else:
            row["co2_t_per_mwh"] = rate / efficiency / mw_per_unit
    else:
        item.read.add("efficiency")  # PyPSA uses it for nothing else; the fuel is in marginal_cost
    draft.add("generators", item, row, size)


def read_co2_cap(draft: Draft, constraints: list[Item]) -> float | None:
    """Tonnes a year."""
    caps = []
    for item in constraints:
        item.read.add("bus")
        if (item["type"], item["carrier_attribute"], item["sense"]) != (
            "primary_energy",
            "co2_emissions",
            "<=",
        ):
            item.leave_out("only an upper limit of the type primary_energy on co2_emissions is carried over")
        elif item["constant"] < 0:
            item.leave_out("a study has no negative emissions")
        elif not any(row.get("co2_t_per_mwh") for row in draft.tables["generators"].values()):
            item.note("constant", "left out, as no generator emits")
        elif np.isfinite(item["constant"]):
            caps.append(item["constant"] * draft.clock.energy_factor)
    return min(caps, default=None)
