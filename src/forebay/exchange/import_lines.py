"""Lines, transformers and links all become lines."""

import math

from forebay.exchange.draft import Draft, Row, read_size
from forebay.exchange.items import Item
from forebay.model.power_flow import loops_among


def add_branches(draft: Draft, branches: list[Item], buses: list[Item]) -> None:
    """Lines and transformers. Reactances are per unit on PyPSA's base of 1 MVA."""
    carrier = {bus.name: bus["carrier"] for bus in buses}
    ends = {str(number): (item["bus0"], item["bus1"]) for number, item in enumerate(branches)}
    in_a_loop = {branches[int(number)] for loop in loops_among(ends) for number in loop}
    impedance = {item: item["x_pu_eff" if carrier[item["bus0"]] == "AC" else "r_pu_eff"] for item in branches}
    has_voltage_law = any(impedance[item] for item in in_a_loop)
    for item in branches:
        item.read |= {"x", "type", "tap_ratio"}
        if (usable := _usable_share(item, "s_max_pu")) is None:
            continue
        size = read_size(item, "s_nom", usable)
        row: Row = {"from": item["bus0"], "to": item["bus1"], **draft.sized(size)}
        row["length_km"] = item["length"] if "length" in item.static else 0.0
        if 0 < impedance[item] < math.inf:
            row["reactance_pu"] = impedance[item]
        if item in in_a_loop and has_voltage_law:
            if "reactance_pu" not in row:
                item.omit("x", "is not above 0, in a loop; its flow is controlled, like a link's")
            elif size.most == 0:
                item.omit(
                    "s_nom", "is 0 in a loop, which in PyPSA ties the angles of its ends; here it is open"
                )
        draft.add("lines", item, row, size)


def add_link(draft: Draft, item: Item) -> None:
    if (usable := _usable_share(item, "p_max_pu")) is None:
        return
    size, least = read_size(item, "p_nom", usable), item.number("p_min_pu")
    efficiency, cost = item.number("efficiency"), item.number("marginal_cost")
    if not 0 < efficiency <= 1:
        item.leave_out("its efficiency is not between 0 and 1")
        return
    if least > 0:
        item.omit("p_min_pu", "forces a flow; 0 is used")
    elif least < 0:
        if not math.isclose(least, -usable):
            item.omit("p_min_pu", "the two ways have different limits; p_max_pu is used for both")
        if efficiency < 1:
            item.omit("efficiency", "in PyPSA a flow backwards gains energy; here both ways lose it")
        if cost:
            item.omit("marginal_cost", "in PyPSA a flow backwards earns it; here both ways pay it")
    row = {"from": item["bus0"], "to": item["bus1"], **draft.sized(size), "length_km": item["length"]}
    row |= {"loss": 1 - efficiency, "variable_cost_per_mwh": cost, "one_way": least >= 0}
    draft.add("lines", item, row, size)


def _usable_share(item: Item, attribute: str) -> float | None:
    usable = item.number(attribute)
    if usable <= 0:
        item.leave_out(f"its {attribute} is not above 0")
        return None
    if usable != 1:
        item.note(attribute, "the capacity in the study is the part that can be used")
    return usable
