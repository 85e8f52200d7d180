"""Column generation on a tree. Moya et al. (2022), section II.B, with smoothed duals and shared columns."""

import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from forebay.model.investment import Investment
from forebay.model.program import Floats
from forebay.model.risk import Goal, cvar
from forebay.model.tree import TreeProblem
from forebay.solve.benders.block import SolveFailed
from forebay.solve.checkpoints import Checkpoints, fingerprint
from forebay.solve.outcome import Outcome, progress, relative_gap
from forebay.solve.trees.master import ColumnMaster, Duals
from forebay.solve.trees.plan import TreePlan, least_decisions
from forebay.solve.trees.pricing import Column, Pricer, Reply, Request, find_column
from forebay.solve.workers import start_workers

SMOOTHING = 0.5  # the share of the best duals so far in those that are priced
MOST_ITERATIONS = 300
# Once the relaxation is solved, the integer master is tried this often with the columns of its last plan.
INTEGER_ROUNDS = 8
LEAST_DECIDING_SECONDS = 10  # for the integer master, even past the time limit
# Where prices can be negative, new capacity is sought up to this multiple of the peak demand.
WIDEST_MW, WIDEST_HOURS = 1000, 8760


class ColumnGeneration:
    name = "column_generation"

    def __init__(self, tree: TreeProblem, workdir: Path | None, threads: int) -> None:
        problem, self.settings = tree.problem, tree.problem.case.solve
        parts = {number: problem.only(tree.scenarios_of(number)) for number in range(len(tree.situations))}
        self.workers = start_workers(parts, Pricer, threads, self.settings.scheduler)
        self.columns: list[list[Column]] = [[] for _ in parts]
        self.store = None
        if workdir is not None:
            self.store = Checkpoints(workdir, fingerprint(problem, tree.scenario_probability))
            for _, records in self.store.load():
                for key, arrays in records.items():
                    self.columns[int(key.partition("-")[0])].append(Column(**arrays))
        self.reused = sum(map(len, self.columns))

    @property
    def facts(self) -> dict[str, int]:
        return {"columns_reused": self.reused, "columns_found": sum(map(len, self.columns)) - self.reused}

    def close(self, finished: bool) -> None:
        self.workers.close()
        if finished and self.store and not self.settings.reuse_cuts:
            self.store.clear()

    def minimise(self, tree: TreeProblem, goal: Goal, label: str, hourly: bool) -> Outcome[TreePlan]:
        try:
            return _Search(self, tree, goal, label).run()
        except SolveFailed as error:
            return Outcome("failed", message=str(error))

    def ask(self, requests: dict[int, Request]) -> dict[int, Reply]:
        replies: dict[int, Reply] = self.workers.run(requests)
        found: dict[str, dict[str, Any]] = {}
        for situation, reply in replies.items():
            self.columns[situation] += reply.columns
            found |= {f"{situation}-{number}": asdict(column) for number, column in enumerate(reply.columns)}
        if self.store and found:
            self.store.save(found)
        return replies


class _Search:
    def __init__(self, method: ColumnGeneration, tree: TreeProblem, goal: Goal, label: str) -> None:
        self.method, self.tree, self.goal, self.label = method, tree, goal, label
        self.gap, self.started = max(method.settings.gap, 1e-7), time.monotonic()
        self.deadline = self.started + (method.settings.time_limit_seconds or np.inf)
        self.is_monotone = _is_monotone(tree)
        epoch_of = dict(zip(tree.situation.tolist(), tree.epoch, strict=True))
        self.allowed = [
            self._allowed(situation, epoch_of[situation]) for situation in range(len(tree.situations))
        ]
        self.lower, self.upper = -np.inf, np.inf
        self.best: TreePlan | None = None
        self.centre: Duals | None = None
        self.convergence: list[dict[str, float | str]] = []

    def run(self) -> Outcome[TreePlan]:
        if not self._begin():
            return Outcome("infeasible")
        share, target, integer_rounds, is_stuck = 1 - SMOOTHING, 0.5 * self.gap, 0, False
        status = "feasible"
        for iteration in range(1, MOST_ITERATIONS + 1):
            relaxed = self._master().relax()
            if isinstance(relaxed, str):
                raise SolveFailed(f"the master ended as {relaxed}")
            value, duals = relaxed
            is_late = time.monotonic() > self.deadline
            is_last = is_late or iteration == MOST_ITERATIONS
            if relative_gap(value, self.lower) <= target or is_stuck or is_last:
                seconds = max(self.deadline - time.monotonic(), LEAST_DECIDING_SECONDS)
                found = self._try(self._master().decide(0.2 * self.gap, seconds))
                integer_rounds, target, is_stuck = integer_rounds + 1, target / 2, False
                is_last |= (not found and target < 0.05 * self.gap) or integer_rounds == INTEGER_ROUNDS
            else:
                priced = duals if self.centre is None else self.centre.towards(duals, share)
                found = self._price(priced, 0.25 * target * abs(value))
                # Smoothed duals that find nothing new give way to the master's own.
                is_stuck, share = not found and share == 1.0, 1 - SMOOTHING if found else 1.0
            self.convergence.append(
                progress(
                    self.label, len(self.convergence) + 1, self.lower, self.upper, self.started, master=value
                )
            )
            if self.best and relative_gap(self.upper, self.lower) <= self.gap:
                status = "optimal"
                break
            if is_last:
                status = "time_limit" if is_late else "feasible"
                break
        if self.best is None:
            return Outcome(self._why_no_plan(status), convergence=self.convergence)
        if self.centre and self.tree.problem.case.has_priced_policies:
            self.best = replace(self.best, capacity_prices=self._node_prices(self.centre)[1])
        return Outcome(status, self.best, relative_gap(self.upper, self.lower), convergence=self.convergence)

    def _why_no_plan(self, status: str) -> str:
        """No feasible plan's objective exceeds the CVaR limit, so a bound above that is a proof."""
        if self.goal.limit is not None and self.lower > self.goal.limit:
            return "infeasible"
        return "time_limit" if status == "time_limit" else "failed"

    def _allowed(self, situation: int, epoch: int) -> Investment:
        problem, choices = self.tree.problem, self.tree.choices(situation, epoch)
        if self.is_monotone and problem.costs_are_positive:
            return choices
        table, widest = choices.table, WIDEST_MW * problem.layout.unit_mw
        is_energy = table.index.get_level_values("quantity") == "energy"
        reach = table["existing"] + np.where(is_energy, widest * WIDEST_HOURS, widest)
        return replace(choices, table=table.assign(most=np.minimum(table["most"], reach)))

    def _master(self) -> ColumnMaster:
        tolerance_mw = 1e-6 * self.tree.problem.layout.unit_mw
        usable = [
            [
                column
                for column in columns
                if np.isfinite(column.cost) and allowed.allows(column.capacity, tolerance_mw)
            ]
            for columns, allowed in zip(self.method.columns, self.allowed, strict=True)
        ]
        if not all(usable):
            raise SolveFailed(
                "the fleet of some node cannot be operated as it is; use solve.method: extensive"
            )
        return ColumnMaster(self.tree, self.goal, usable, self.is_monotone)

    def _begin(self) -> bool:
        """Start from the least that must be built."""
        decided = least_decisions(self.tree)
        self._try(decided)
        return decided is not None

    def _try(self, decided: Floats | None) -> bool:
        """Operate a plan in every node, and keep it if it is the best; whether that gave new columns."""
        if decided is None:
            return False
        tree, method, capacity = self.tree, self.method, self.tree.capacity(decided)
        requests = {
            situation: Request(
                allowed, method.columns[situation], list(capacity[tree.situation == situation]), [], 0.0
            )
            for situation, allowed in enumerate(self.allowed)
        }
        found = any(reply.columns for reply in method.ask(requests).values())
        columns = [
            find_column(method.columns[situation], own)
            for situation, own in zip(tree.situation, capacity, strict=True)
        ]
        amounts = [column.amounts for column in columns if column is not None and np.isfinite(column.cost)]
        if len(amounts) == len(columns):
            plan, limit = TreePlan(tree, decided, np.array(amounts)), self.goal.limit
            value = self.goal.value(plan.total_cost, tree.probability)
            is_within = limit is None or cvar(
                plan.total_cost, tree.probability, self.goal.alpha
            ) <= limit + 1e-7 * abs(limit)
            if is_within and value < self.upper:
                self.best, self.upper = plan, value
        return found

    def _node_prices(self, duals: Duals) -> tuple[Floats, Floats]:
        """Each node's weight, and its prices per unit of that."""
        # A node that the goal hardly weighs still needs a column; weighing it more only lowers its bound.
        weights = np.maximum(duals.weights, 1e-9)
        prices = duals.prices / weights[:, None]
        return weights, prices.clip(min=0) if self.is_monotone else prices

    def _price(self, duals: Duals, tolerance: float) -> bool:
        """Raise the Lagrangian bound if these duals can; whether they found new columns."""
        tree, requests = self.tree, {}
        weights, prices = self._node_prices(duals)
        for situation, allowed in enumerate(self.allowed):
            own = list(prices[tree.situation == situation])
            requests[situation] = Request(
                allowed, self.method.columns[situation], [], own, tolerance / weights.sum()
            )
        replies = self.method.ask(requests)
        bound = duals.rest + sum(
            weights[tree.situation == number] @ reply.bounds for number, reply in replies.items()
        )
        if bound > self.lower:
            self.lower, self.centre = bound, duals
        return any(reply.columns for reply in replies.values())


def _is_monotone(tree: TreeProblem) -> bool:
    """Whether more of any capacity that can be built or retired never raises the cost of operating."""
    case = tree.problem.case
    may_change = tree.room.max(axis=0) + tree.retirable > 0
    changing = {name for name, _ in tree.investment.table.index[may_change]}
    stores = [case.storage[name] for name in changing & case.storage.keys()]
    burdens = [
        r.forecast_error or (r.renewable_share and r.renewable_basis == "available")
        for r in case.reserves.values()
    ]
    held = any(store.min_level or store.initial_level is not None for store in stores)
    return not (held or (changing & case.generators.keys() and (case.curtailment or any(burdens))))
