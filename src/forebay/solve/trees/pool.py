"""The columns of every situation, and the workers that find more."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from forebay.model.tree import TreeProblem
from forebay.solve.checkpoints import Checkpoints, fingerprint
from forebay.solve.trees.pricing import Column, Pricer, Reply, Request
from forebay.solve.workers import start_workers


class Pool:
    def __init__(self, tree: TreeProblem, workdir: Path | None, threads: int) -> None:
        problem = tree.problem
        parts = {number: problem.only(tree.scenarios_of(number)) for number in range(len(tree.situations))}
        self.workers = start_workers(parts, Pricer, threads, problem.case.solve.scheduler)
        self.columns: list[list[Column]] = [[] for _ in parts]
        self.store = None
        if workdir is not None:
            self.store = Checkpoints(workdir, fingerprint(problem, tree.scenario_probability))
            for _, records in self.store.load():
                for key, arrays in records.items():
                    self.columns[int(key.partition("-")[0])].append(Column(**arrays))
        self.reused = sum(map(len, self.columns))

    def ask(self, requests: dict[int, Request]) -> dict[int, Reply]:
        # The longest first, or one core would work on alone at the end.
        in_order = sorted(requests.items(), key=lambda entry: -entry[1].nodes)
        replies: dict[int, Reply] = self.workers.run(dict(in_order))
        found: dict[str, dict[str, Any]] = {}
        for situation, reply in replies.items():
            self.columns[situation] += reply.columns
            # An integer solve without a result may only have run out of time, so a later run tries again.
            found |= {
                f"{situation}-{number}": asdict(column)
                for number, column in enumerate(reply.columns)
                if np.isfinite(column.cost) or len(column.values)
            }
        if self.store and found:
            self.store.save(found)
        return replies
