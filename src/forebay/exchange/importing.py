"""A PyPSA network as a study."""

import math
from pathlib import Path

import numpy as np

from forebay.errors import InputError
from forebay.exchange.differences import Differences
from forebay.exchange.draft import Draft, Row
from forebay.exchange.import_lines import add_branches, add_link
from forebay.exchange.import_plants import add_generator, add_zones, read_co2_cap, read_emissions
from forebay.exchange.import_storage import add_storage_unit, add_store, find_chains, name_shared_power
from forebay.exchange.items import Items
from forebay.exchange.networks import Network, quiet_pypsa, read_network
from forebay.exchange.snapshots import read_clock
from forebay.exchange.study_files import write_study
from forebay.study.schema import Case
from forebay.timeline.types import HOURS_PER_YEAR


def import_network(
    source: Path, folder: Path, allow_omissions: bool = False, value_of_lost_load: float | None = None
) -> list[str]:
    """Write a study into `folder`; returns what its user must know."""
    differences = Differences()
    network = read_network(source, differences)
    with quiet_pypsa():
        draft, settings = convert(network, differences, value_of_lost_load)
    if not allow_omissions:
        differences.refuse_omissions()
    omitted = differences.lines()[: len(differences.omissions)]
    heading = {
        "name": folder.resolve().name or "study",
        "description": " ".join([f"Imported from the PyPSA network {source.resolve().name}.", *omitted]),
    }
    relation = [] if omitted else [cost_relation(draft)]
    write_study(folder, heading | settings, draft, differences.lines(most_names=None) + relation)
    return differences.lines() + relation


def convert(
    network: Network, differences: Differences, value_of_lost_load: float | None = None
) -> tuple[Draft, Row]:
    """The study's tables and series, and its top-level keys."""
    if network.has_scenarios:
        raise InputError("scenarios: cannot be imported; save one of them, from `n.get_scenario(NAME)`")
    if network.has_periods:
        raise InputError("investment_periods: cannot be imported; save the network of one period")
    clock = read_clock(network, differences)
    items = Items(network, clock, differences)
    draft, emissions = Draft(clock, _common_discount_rate(items)), read_emissions(items)

    chains = {chain.store: chain for chain in find_chains(items)}
    inner_buses = {store["bus"] for store in chains}
    inner_links = {link for chain in chains.values() for link in (chain.charger, chain.discharger)}
    buses = items.take("buses")
    add_zones(draft, [bus for bus in buses if bus.name not in inner_buses], items.take("loads"))
    for item in items.take("generators"):
        add_generator(draft, item, emissions)
    for item in items.take("storage_units"):
        add_storage_unit(draft, item, emissions)
    for item in items.take("stores"):
        add_store(draft, item, chains.get(item), emissions)
    add_branches(draft, items.take("lines") + items.take("transformers"), buses)
    for item in items.take("links"):
        if item not in inner_links:
            add_link(draft, item)
    name_shared_power(draft)
    cap_t = read_co2_cap(draft, items.take("global_constraints"))
    items.name_unread()
    if not items.tables["loads"]:
        raise InputError("loads: the network has none, so there is nothing to plan for")

    if value_of_lost_load is None:
        value_of_lost_load = _prohibitive_price(draft)
    differences.note(
        "value_of_lost_load",
        f"PyPSA sheds no load. The study may, at {value_of_lost_load:,.0f} per MWh, and its results say so "
        "if it does; the optimum is then no longer PyPSA's",
    )
    settings = {"discount_rate": draft.discount_rate or 0.0, "value_of_lost_load": value_of_lost_load}
    if any(size.can_grow and size.annuity for size in draft.sizes):
        differences.note(
            "capital_cost",
            f"an annuity, written as the capex that gives it at {100 * settings['discount_rate']:g} % over "
            "lifetime_years; enter real figures before you change either",
        )
    differences.note("currency", "a network names none; the study's label is USD until you change it")
    return draft, settings | ({} if cap_t is None else {"co2_cap_t_per_year": cap_t})


def cost_offset(draft: Draft) -> float:
    """The fixed costs that PyPSA leaves out, less the annuities that it pays on what exists."""
    return sum(size.offset for size in draft.sizes)


def cost_relation(draft: Draft) -> str:
    offset = cost_offset(draft)
    return (
        f"The study's yearly cost is {draft.clock.cost_factor:.10g} × (objective + objective_constant) "
        f"{'-' if offset < 0 else '+'} {abs(offset):,.2f}."
    )


def _common_discount_rate(items: Items) -> float | None:
    """That of the overnight costs, if they share one."""
    rates = {
        item.static["discount_rate"]
        for members in items.tables.values()
        for item in members
        if item.static.get("overnight_cost", 0) > 0
    }
    return float(min(rates)) if len(rates) == 1 and 0 < min(rates) <= 1 else None


def _prohibitive_price(draft: Draft) -> float:
    """Twice what it could cost to build for one hour alone, rounded up to one digit."""
    rows = [row for table in draft.tables.values() for row in table.values()]
    running = max(row.get("variable_cost_per_mwh", 0.0) for row in rows)
    building = max((size.annuity + size.fixed for size in draft.sizes if size.can_grow), default=0.0)
    price = max(
        2 * (running + building * draft.clock.hours / HOURS_PER_YEAR),
        Case.model_fields["value_of_lost_load"].default,
    )
    digit = 10 ** math.floor(math.log10(price))
    return float(np.ceil(price / digit) * digit)
