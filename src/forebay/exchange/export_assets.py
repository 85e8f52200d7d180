"""Zones, generators, stores and lines as PyPSA's components."""

import math

import numpy as np

from forebay.exchange.sketch import Attributes, Sketch
from forebay.model.program import Floats
from forebay.study.assets import Generator, Line, Storage, Zone

NON_RENEWABLE = "non_renewable"  # an attribute of carriers, for the renewable share


def add_zone(sketch: Sketch, name: str, zone: Zone) -> None:
    finished, case = sketch.finished, sketch.finished.case
    price = finished.hourly("prices", "price_per_mwh", name)
    sketch.add("Bus", name, carrier=sketch.carrier("AC", "AC"), marginal_price=price)
    demand_mw = finished.series(zone.demand)
    if demand_mw.any():
        sketch.add("Load", name, bus=name, p_set=demand_mw, p=demand_mw)
    if (peak_mw := demand_mw.max()) > 0:
        rates = {NON_RENEWABLE: 1 - case.renewable_share.least} if case.renewable_share else {}
        sketch.add(
            "Generator",
            f"{name} lost load",
            bus=name,
            carrier=sketch.carrier("lost load", "lost load", **rates),
            p_nom=peak_mw,
            p_nom_opt=peak_mw,
            p_max_pu=demand_mw.clip(min=0) / peak_mw,
            marginal_cost=case.value_of_lost_load,
            p=finished.hourly("prices", "lost_load_mw", name),
        )


def add_generator(sketch: Sketch, name: str, generator: Generator) -> None:
    finished, case = sketch.finished, sketch.finished.case
    cost: Floats | float = generator.variable_cost_per_mwh + case.co2_price * generator.co2_t_per_mwh
    if generator.fuel:
        cost = cost + finished.fuel_prices[generator.fuel].to_numpy() / generator.efficiency
    # PyPSA's rates are per MWh of fuel.
    rates = (
        {"co2_emissions": generator.co2_t_per_mwh * generator.efficiency} if generator.co2_t_per_mwh else {}
    )
    if case.renewable_share and name in case.non_renewables:
        rates[NON_RENEWABLE] = generator.efficiency
    given = generator.availability
    sketch.add(
        "Generator",
        name,
        bus=generator.zone,
        carrier=sketch.carrier(generator.technology or name, name, **rates),
        **sketch.sized("p_nom", {(name, "power"): 1.0}),
        p_max_pu=(finished.series(given) if isinstance(given, str) else given) * (1 - generator.outage_rate),
        marginal_cost=cost,
        efficiency=generator.efficiency,
        p=finished.hourly("dispatch", "output_mw", name),
    )


def add_storage(sketch: Sketch, name: str, store: Storage) -> None:
    """As a storage unit where one can hold it, and otherwise as a store with links."""
    built = sketch.finished.built
    has_power_alone = bool(built[name, "power"]) != bool(built[name, "energy"])
    has_floor = store.min_level or (store.initial_level is not None and store.end_level)
    if store.charger or store.charge_cost_per_mwh or has_floor or has_power_alone:
        _add_store_with_links(sketch, name, store)
    else:
        _add_storage_unit(sketch, name, store)


def _add_storage_unit(sketch: Sketch, name: str, store: Storage) -> None:
    finished = sketch.finished
    mw, mwh = finished.built[name, "power"], finished.built[name, "energy"]
    shortest, longest = store.hours_range
    hours = store.hours or (mwh / mw if mw else shortest or min(longest, 1.0))
    hold_because = _why_held(store)
    size = sketch.sized("p_nom", {(name, "power"): 1.0, (name, "energy"): hours}, hold_because)
    if size.get("p_nom_extendable") and shortest < longest:
        sketch.differences.note("storage", "a storage unit has one duration, so it keeps the plan's", name)
    output, charge = (finished.hourly("dispatch", column, name) for column in ("output_mw", "charge_mw"))
    inflow = {"inflow": finished.series(store.inflow) * mw} if store.inflow else {}
    sketch.add(
        "StorageUnit",
        name,
        bus=store.zone,
        carrier=sketch.carrier(store.technology or name, name),
        **size,
        **inflow,
        max_hours=hours,
        p_max_pu=1 - store.outage_rate,
        p_min_pu=(store.outage_rate - 1) * store.can_charge,
        marginal_cost=_discharge_cost(store),
        efficiency_store=store.charge_efficiency,
        efficiency_dispatch=store.discharge_efficiency,
        standing_loss=store.self_discharge_per_hour,
        cyclic_state_of_charge=store.initial_level is None,
        state_of_charge_initial=_opening_mwh(store, mwh),
        p=output - charge,
        p_dispatch=output,
        p_store=charge,
        state_of_charge=finished.hourly("dispatch", "level_mwh", name),
        spill=finished.hourly("dispatch", "spill_mw", name),
    )


def _add_store_with_links(sketch: Sketch, name: str, store: Storage) -> None:
    finished, hold_because = sketch.finished, _why_held(store)
    if not store.charger or store.hours_range != (0.0, math.inf) or store.retirable_share:
        hold_because = "PyPSA cannot tie the sizes of a store and its links together"
    carrier, in_service = sketch.carrier(store.technology or name, name), 1 - store.outage_rate
    bus = sketch.add("Bus", f"{name} store", carrier=carrier)
    floor: Floats | float = store.min_level
    if store.initial_level is not None and store.end_level > store.min_level:
        floor = finished.series(store.min_level)
        floor[:, -1] = store.end_level
    sketch.add(
        "Store",
        name,
        bus=bus,
        carrier=carrier,
        **sketch.sized("e_nom", {(name, "energy"): 1.0}, hold_because),
        e_min_pu=floor,
        standing_loss=store.self_discharge_per_hour,
        e_cyclic=store.initial_level is None,
        e_initial=_opening_mwh(store, finished.built[name, "energy"]),
        e=finished.hourly("dispatch", "level_mwh", name),
    )
    delivered, output = store.discharge_efficiency, finished.hourly("dispatch", "output_mw", name)
    sketch.add(
        "Link",
        f"{name} discharger",
        **_link(bus, store.zone, carrier, delivered, output / delivered),
        **sketch.sized("p_nom", {(name, "power"): delivered}, hold_because),
        p_max_pu=in_service,
        marginal_cost=_discharge_cost(store) * delivered,
    )
    if store.can_charge:
        charge = finished.hourly("dispatch", "charge_mw", name)
        sketch.add(
            "Link",
            f"{name} charger",
            **_link(store.zone, bus, carrier, store.charge_efficiency, charge),
            **sketch.sized("p_nom", {(name, "charger" if store.charger else "power"): 1.0}, hold_because),
            p_max_pu=in_service,
            marginal_cost=store.charge_cost_per_mwh,
        )
    if store.inflow:  # what it curtails is spilled
        mw, per_unit = finished.built[name, "power"], finished.series(store.inflow)
        kept_mw = per_unit * mw - finished.hourly("dispatch", "spill_mw", name)
        inflow = {"p_nom": mw, "p_nom_opt": mw, "p_max_pu": per_unit, "p": kept_mw}
        sketch.add("Generator", f"{name} inflow", bus=bus, carrier=carrier, **inflow)


def _why_held(store: Storage) -> str:
    return "its inflow or first level would not grow with it" if store.inflow or store.initial_level else ""


def _discharge_cost(store: Storage) -> float:
    return store.variable_cost_per_mwh + store.degradation_cost_per_mwh / store.discharge_efficiency


def _opening_mwh(store: Storage, mwh: float) -> float:
    """PyPSA takes no standing loss from it."""
    return (store.initial_level or 0.0) * mwh * (1 - store.self_discharge_per_hour)


def add_line(sketch: Sketch, name: str, line: Line) -> None:
    flow, key = sketch.finished.hourly("flows", "flow_mw", name), {(name, "power"): 1.0}
    ends, arrives = (line.from_zone, line.to_zone), 1 - line.total_loss
    is_free = arrives == 1 and not line.variable_cost_per_mwh
    if line.reactance_pu and line.limit_mw:
        if not is_free:
            sketch.differences.omit("lines", "with a reactance, PyPSA has no loss and no variable cost", name)
        passive = {"bus0": ends[0], "bus1": ends[1], "x": line.reactance_pu, "p0": flow, "p1": -flow}
        sketch.add("Line", name, carrier="AC", length=line.length_km, **passive, **sketch.sized("s_nom", key))
        return
    carrier = sketch.carrier(line.technology or "DC", name)
    shared = {"length": line.length_km, "marginal_cost": line.variable_cost_per_mwh}
    if is_free or line.one_way:
        link = _link(*ends, carrier, arrives, flow) | sketch.sized("p_nom", key)
        sketch.add("Link", name, **link, **shared, p_min_pu=0.0 if line.one_way else -1.0)
        return
    size = sketch.sized("p_nom", key, "a line with a loss or a cost is two links, which PyPSA sizes apart")
    for label, (start, end), sent in ((name, ends, flow), (f"{name} back", ends[::-1], -flow)):
        sketch.add(
            "Link", label, **_link(start, end, carrier, arrives, np.maximum(sent, 0)), **size, **shared
        )


def _link(start: str, end: str, carrier: str, efficiency: float, drawn_mw: Floats) -> Attributes:
    flows = {"p0": drawn_mw, "p1": -drawn_mw * efficiency}
    return {"bus0": start, "bus1": end, "carrier": carrier, "efficiency": efficiency, **flows}
