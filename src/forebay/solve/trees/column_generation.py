"""Column generation as a method of solving trees."""

from pathlib import Path

from forebay.model.risk import Goal
from forebay.model.tree import TreeProblem
from forebay.solve.benders.block import SolveFailed
from forebay.solve.outcome import Outcome
from forebay.solve.trees.plan import TreePlan
from forebay.solve.trees.pool import Pool
from forebay.solve.trees.search import Search


class ColumnGeneration:
    name = "column_generation"

    def __init__(self, tree: TreeProblem, workdir: Path | None, threads: int) -> None:
        self.pool, self.settings = Pool(tree, workdir, threads), tree.problem.case.solve

    @property
    def facts(self) -> dict[str, int]:
        return {
            "columns_reused": self.pool.reused,
            "columns_found": sum(map(len, self.pool.columns)) - self.pool.reused,
        }

    def close(self, finished: bool) -> None:
        self.pool.workers.close()
        if finished and self.pool.store and not self.settings.reuse_cuts:
            self.pool.store.clear()

    def minimise(self, tree: TreeProblem, goal: Goal, label: str, hourly: bool) -> Outcome[TreePlan]:
        try:
            return Search(self.pool, tree, goal, label).run()
        except SolveFailed as error:
            return Outcome("failed", message=str(error))
