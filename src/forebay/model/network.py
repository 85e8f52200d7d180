"""Lines, lost load and the balance of each zone."""

import math

from forebay.model.operation import Operation
from forebay.model.terms import of, table


def add_lines(op: Operation) -> None:
    """forward[l,t] + backward[l,t] <= power[l]     MW, at the sending end"""
    lines = op.case.lines
    forward = op.variable("forward", lines)
    backward = op.variable(
        "backward", lines, upper=table(lines, lambda line: 0.0 if line.one_way else math.inf)
    )
    op.require("line_limit", forward + backward - of(op.power_mw, lines) <= 0)
    # Reserve sent over a line must fit beside its flow. Moya et al. (2022), equations 40 and 41.
    for way, sign, room in (("forward", 1, op.line_room_forward), ("backward", -1, op.line_room_backward)):
        if sharing := room.assets:
            net = of(forward - backward, sharing) * sign
            is_open = of(table(lines, lambda line: float(not line.one_way)), sharing) if sign < 0 else 1.0
            op.require(f"line_room_{way}", room.added_to(net) - of(op.power_mw, sharing) * is_open <= 0)
    for flow in (forward, backward):
        op.ledger.cost("variable", flow, table(lines, lambda line: line.variable_cost_per_mwh))
    arrives = table(lines, lambda line: 1 - line.total_loss)
    op.supply.add(backward * arrives - forward, at=table(lines, lambda line: line.from_zone))
    op.supply.add(forward * arrives - backward, at=table(lines, lambda line: line.to_zone))


def add_zone_balance(op: Operation) -> None:
    """supply[z,t] + lost_load[z,t] = demand[z,t]     MW; its dual is the price"""
    lost_load = op.variable("lost_load", op.case.zones, dim="zone", upper=op.demand_mw.clip(min=0))
    op.supply.add(lost_load)
    op.require("zone_balance", op.supply.total() == op.demand_mw, priced=True)
    op.ledger.cost("lost_load", lost_load, op.case.value_of_lost_load)
    op.ledger.tally("lost_load_mwh", lost_load)
