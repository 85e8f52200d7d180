"""An investment tree: what each node inherits, and what nodes and paths cost."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
import scipy.sparse as sp

from forebay.analysis.audit.accounts import operating_accounts
from forebay.analysis.audit.capacities import (
    Quantity,
    capex_factor,
    check_rules,
    off_module,
    quantities,
    sized,
)
from forebay.analysis.audit.costs import PROBABILITY_TOLERANCE, in_money
from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Finding, Floats, not_checked, worst
from forebay.study.tree import Tree

DECIDED = {"power_mw": "decided_mw", "energy_mwh": "decided_mwh", "charger_mw": "decided_charger_mw"}


class Nodes:
    """Arrays are [node], in the order of tree.csv."""

    def __init__(self, ev: Evidence, tree: Tree) -> None:
        self.ev, self.tree, self.table = ev, tree, ev.yearly("tree", "node")
        self.capacities = ev.yearly("tree_capacity", "node", "asset")
        self.names: list[str] = self.table.keys
        self.epoch = self.table("epoch")
        self.parent = self.table.rows.index.get_indexer(self.table.rows["parent"])  # -1 for a root
        self.leaves = np.flatnonzero(self.epoch == self.epoch.max())
        self.situation = pd.Index(list(tree.situations)).get_indexer(self.table.rows["situation"])

    @cached_property
    def ancestry(self) -> sp.coo_array:
        """[node, node]: 1 for itself and each node before it."""
        parent = self.parent
        node = earlier = np.arange(len(parent))
        pairs = []
        for _ in range(int(self.epoch.max()) + 1):
            pairs.append(np.array([node, earlier]))
            node, earlier = node[parent[earlier] >= 0], parent[earlier][parent[earlier] >= 0]
        rows, columns = np.hstack(pairs)
        return sp.coo_array((np.ones(len(rows)), (rows, columns)))

    def figure(self, asset: str, column: str) -> Floats:
        return self.capacities(column, [(node, asset) for node in self.names])

    def in_service(self, asset: str, decided: Floats) -> Floats:
        """The sum over the decisions whose lead time has passed."""
        lead = math.ceil(self.ev.case.assets[asset].lead_time_years / self.tree.epoch_years - 1e-9)
        node, earlier = self.ancestry.coords
        serving = decided[earlier] * (self.epoch[node] - self.epoch[earlier] >= lead)
        return np.bincount(node, serving).astype(float)

    def existing(self, one: Quantity) -> Floats:
        store = self.ev.case.storage.get(one.asset)
        per_mw = {"power_mw": 1.0, "energy_mwh": store and store.hours}.get(one.column)
        by_situation = [
            own.existing_mw[one.asset] * per_mw if per_mw and one.asset in own.existing_mw else one.existing
            for own in self.tree.situations.values()
        ]
        return np.array(by_situation)[self.situation]

    def mean(self, by_scenario: Floats) -> Floats:
        """Over the study's scenarios, in each node's situation."""
        weights = self.ev.inputs.probability.to_numpy().reshape(-1, len(self.tree.situations))
        values = by_scenario.reshape(weights.shape)
        return np.average(values, axis=0, weights=weights)[self.situation]


def check_tree(ev: Evidence) -> Iterator[Finding]:
    assert ev.case.tree is not None
    nodes = Nodes(ev, ev.case.tree)
    yield from _check_decisions(ev, nodes)
    yield from check_rules(ev, nodes.figure, nodes.names)
    yield from _check_operation(ev, nodes)

    paths, leaves = ev.yearly("scenario_costs", "scenario"), [nodes.names[leaf] for leaf in nodes.leaves]
    written = {node.name: node.probability for node in ev.case.tree.unfold()}
    off = abs(paths("probability", leaves) - [written.get(leaf, np.nan) for leaf in leaves])
    yield worst("probability", "", off, PROBABILITY_TOLERANCE, "", leaves)
    discount = (1 + (ev.case.discount_rate or 0.0)) ** -ev.case.tree.epoch_years
    share = discount**nodes.epoch / (discount ** np.unique(nodes.epoch)).sum()
    for column in ("investment_cost", "operating_cost"):
        summed = (nodes.ancestry @ (share * nodes.table(column))).reshape(-1)[nodes.leaves]
        yield in_money(ev, "cost of a path", column, abs(paths(column, leaves) - summed), leaves)
    yield not_checked("cost accounts and yearly energy", "on a tree, only the totals are checked")


def _check_decisions(ev: Evidence, nodes: Nodes) -> Iterator[Finding]:
    cost = np.zeros(len(nodes.names))
    last_epoch = nodes.table("probability")[nodes.leaves]
    for one in quantities(ev.case):
        built, decided = nodes.figure(one.asset, one.column), nodes.figure(one.asset, DECIDED[one.column])
        existing, most, store = nodes.existing(one), one.most, ev.case.storage.get(one.asset)
        if one.column == "energy_mwh" and store and store.hours and store.max_mwh is None:
            most = store.limit_mw * store.hours
        inherited = existing + nodes.in_service(one.asset, decided)
        if one.retirable:
            retired = nodes.figure(one.asset, f"retired_{one.unit.lower()}")
            inherited -= retired
            may_retire = nodes.in_service(one.asset, np.ones(len(retired))) > 0
            before = np.where(nodes.parent >= 0, retired[nodes.parent], 0.0)
            beyond = np.maximum(retired - one.retirable * may_retire, before - retired)
            yield sized(ev, "retirement", one, beyond, nodes.names)
        yield sized(ev, "decisions in service", one, np.abs(built - inherited), nodes.names)
        beyond = np.maximum(built - np.maximum(most, existing), -decided)
        yield sized(ev, "capacity limits", one, beyond, nodes.names)
        if one.module:
            yield sized(
                ev,
                "whole modules",
                one,
                np.maximum(off_module(one, decided), off_module(one, built - existing)),
                nodes.names,
            )
        stated = ev.yearly("capacity", "asset")(one.column, [one.asset]).item()
        yield sized(ev, "capacity in the last epoch", one, abs(stated - last_epoch @ built[nodes.leaves]))
        annuity = one.annuity * nodes.mean(capex_factor(ev, one.asset))
        cost += nodes.in_service(one.asset, annuity * decided) + one.fixed * built
    yield in_money(ev, "investment cost", "", abs(nodes.table("investment_cost") - cost), nodes.names)


def _check_operation(ev: Evidence, nodes: Nodes) -> Iterator[Finding]:
    weight = ev.inputs.probability[ev.operated["input"]].to_numpy()
    rows = pd.DataFrame({"weight": weight, "cost": weight * sum(operating_accounts(ev).values())})
    by_node = rows.groupby(ev.operated["node"].to_numpy()).sum()
    off = abs(nodes.table("operating_cost", by_node.index) - by_node["cost"] / by_node["weight"])
    yield in_money(ev, "operating cost", "", off, list(by_node.index))
