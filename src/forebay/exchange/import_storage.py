"""Storage units, and stores with or without their links, become storage."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from forebay.exchange.draft import Draft, Row, Size, read_size
from forebay.exchange.items import Item, Items

SHARED_POWER = "charging and discharging share one limit here, and have one each in PyPSA"


@dataclass(frozen=True)
class Chain:
    """A store on a bus of its own, filled from one zone by a link and emptied into it by another."""

    store: Item
    charger: Item
    discharger: Item


def find_chains(items: Items) -> list[Chain]:
    attached = defaultdict(list)
    for table, members in items.tables.items():
        for item in members if table != "global_constraints" else []:
            for key, bus in item.static.items():
                if key.rstrip("0123456789") == "bus" and bus:
                    attached[bus].append((table, key, item))
    chains, taken = [], set()
    for store in items.tables["stores"]:
        ports = {(table, key): item for table, key, item in attached[store["bus"]]}
        if len(attached[store["bus"]]) != 3 or ports.keys() - {("stores", "bus")} != {
            ("links", "bus0"),
            ("links", "bus1"),
        }:
            continue
        links = charger, discharger = ports["links", "bus1"], ports["links", "bus0"]
        is_plain = all(
            np.all(link.series("p_min_pu") == 0)
            and 0 < np.mean(link.series("efficiency")) <= 1
            and np.mean(link.series("p_max_pu")) > 0
            and link not in taken
            for link in links
        )
        if is_plain and charger["bus0"] == discharger["bus1"] != store["bus"]:
            chains.append(Chain(store, charger, discharger))
            taken |= {*links}
    return chains


def add_storage_unit(draft: Draft, item: Item, emissions: dict[str, float]) -> None:
    out, into = item.number("p_max_pu"), -item.number("p_min_pu")
    if out <= 0 or into < 0 or item["max_hours"] <= 0:
        item.leave_out("a store needs p_max_pu and max_hours above 0, and p_min_pu of 0 or less")
        return
    size, stored_share = read_size(item, "p_nom", out), item.number("efficiency_store")
    row: Row = {
        "zone": item["bus"],
        **draft.sized(size),
        "hours": item["max_hours"] / out,
        "discharge_efficiency": item.number("efficiency_dispatch"),
        "variable_cost_per_mwh": item.number("marginal_cost"),
        "can_charge": into > 0 and stored_share > 0,
    }
    if row["can_charge"]:
        row["charge_efficiency"] = stored_share
        if math.isclose(into, out):
            draft.sharing_power.append(item)
        elif size.can_grow:
            item.omit("p_min_pu", "it is extendable, and charges at another power; p_max_pu is used for both")
        else:
            row["charger"] = {"existing_mw": size.least * into / out}

    inflow_mw = item.series("inflow")
    if np.any(inflow_mw) and size.can_grow:
        item.omit("inflow", "it is extendable, and here an inflow grows with the power; left out")
    elif np.any(inflow_mw) and size.least:
        if np.min(inflow_mw) < 0:
            item.omit("inflow", "is negative at times; 0 is used there")
        row["inflow"] = draft.profile(f"inflow {item.name}", inflow_mw * (inflow_mw > 0) / size.least)
    opening_mwh = None if item["cyclic_state_of_charge"] else item["state_of_charge_initial"]
    item.read.add("state_of_charge_initial")
    row |= _levels(item, size, size.least * row["hours"], opening_mwh, 0.0, emissions)
    draft.add("storage", item, row, size)


def name_shared_power(draft: Draft) -> None:
    """Once every asset is in the draft. At a negative price, PyPSA runs a unit fully both ways at once."""
    rows = [row for table in draft.tables.values() for row in table.values()]
    costs = [value for row in rows for key, value in row.items() if key.endswith("cost_per_mwh")]
    loads = [draft.series[row["demand"]].min() for row in draft.tables["zones"].values() if row["demand"]]
    for item in draft.sharing_power:
        if min([*costs, *loads], default=0.0) < 0:
            text = "A marginal cost or a load is negative, so PyPSA may burn more surplus than the study"
            item.differences.omit(item.table, f"{SHARED_POWER}. {text}", item.name)
        else:
            text = "The optimum differs only where prices fall below zero"
            item.differences.note(item.table, f"{SHARED_POWER}. {text}")


def add_store(draft: Draft, store: Item, chain: Chain | None, emissions: dict[str, float]) -> None:
    fullest, emptiest = store.number("e_max_pu"), store.number("e_min_pu")
    if fullest <= 0 or emptiest < 0:
        for item in (chain.store, chain.charger, chain.discharger) if chain else (store,):
            item.leave_out("the level of a store lies between 0 and its size")
        return
    energy = read_size(store, "e_nom", fullest)
    if energy.module and chain:
        store.omit("e_nom_mod", "only power comes in modules; left out")
    if chain:
        row, sizes = _with_links(draft, chain, energy)
    else:
        store.note("e_nom", "it has no limit on power, which in hourly steps is a store of one hour")
        row, sizes = {"zone": store["bus"], **draft.sized(energy), "hours": 1.0}, []
    opening_mwh = None if store["e_cyclic"] else store["e_initial"]
    store.read.add("e_initial")
    row |= _levels(store, energy, energy.least, opening_mwh, emptiest / fullest, emissions)
    name = draft.add("storage", store, row, energy, *sizes)
    if chain and name:
        store.differences.note("stores", "one store with its bus and both its links", name)
    for link in (chain.charger, chain.discharger) if chain and not name else ():
        link.leave_out("its store is not carried over")


def _with_links(draft: Draft, chain: Chain, energy: Size) -> tuple[Row, list[Size]]:
    """PyPSA measures a link where it draws, so the discharger is scaled to the grid."""
    charger, discharger = chain.charger, chain.discharger
    delivered = discharger.number("efficiency")
    power = read_size(discharger, "p_nom", delivered * discharger.number("p_max_pu"))
    intake = read_size(charger, "p_nom", charger.number("p_max_pu"))
    if intake.module:
        charger.omit("p_nom_mod", "a charger does not come in modules; left out")
    years = draft.lifetime_years(energy if energy.can_grow else power)  # a store has one for both
    row = {
        "zone": charger["bus0"],
        **draft.sized(power, "w", years),
        **draft.sized(energy, "wh", years),
        "charger": {key: value for key, value in draft.sized(intake).items() if key != "module_mw"},
        "charge_efficiency": charger.number("efficiency"),
        "discharge_efficiency": delivered,
        "charge_cost_per_mwh": charger.number("marginal_cost"),
        "variable_cost_per_mwh": discharger.number("marginal_cost") / delivered,
    }
    # Otherwise a capex on the energy would let the power grow as well.
    row |= {} if power.can_grow else {"max_mw": power.least}
    for link in (charger, discharger):
        link.read |= {"bus0", "bus1"}
    return row, [power, intake]


def _levels(
    item: Item, size: Size, mwh: float, opening_mwh: float | None, floor: float, emissions: dict[str, float]
) -> Row:
    """`opening_mwh` is None for a cyclic store."""
    loss = item.number("standing_loss")
    if loss and (item.clock.duration_h > 1).any():
        item.omit("standing_loss", "PyPSA takes it once in a snapshot of several hours; here it acts hourly")
    row: Row = {"self_discharge_per_hour": loss, "min_level": floor}
    if opening_mwh is None:
        return row
    if item["carrier"] in emissions:
        item.omit("carrier", "what it runs down emits CO2 in PyPSA, and not here")
    place = "e_initial" if item.table == "stores" else "state_of_charge_initial"
    if opening_mwh and size.can_grow:
        item.omit(place, "it is extendable, and here the first level is a share of the size; 0 is used")
        opening_mwh = 0.0
    # PyPSA spares the first level the first snapshot's standing loss.
    share = opening_mwh / (mwh * (1 - loss)) if mwh and loss < 1 else math.inf if opening_mwh else 0.0
    if not floor - 1e-9 <= share <= 1 + 1e-9:
        item.omit(
            place, "with an hour's standing loss added, it lies outside the level's bounds; cut to them"
        )
    return row | {"initial_level": min(max(share, floor), 1.0), "final_level": floor}
