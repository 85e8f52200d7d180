"""What a block pays to miss a level or a budget that the master gave it.

A cut is valid at any penalty. A high one makes the cost of a trial all but that of its worst miss, and its
cuts say little else. So the search starts low, and raises it as the gap closes.
"""

from dataclasses import dataclass, replace

from forebay.model.problem import Problem

# Overspending a budget is priced at this share of the penalty: it is common, and steep cuts converge slowly.
BUDGET_SHARE = 0.01
STEP, FIRST_FACTOR = 3, 3**-4


@dataclass(frozen=True)
class Penalty:
    full: float
    factor: float

    @classmethod
    def of(cls, problem: Problem, factor: float = 1.0) -> "Penalty":
        """A MWh in a store is worth at most the lost load that it prevents, but for reserves and cascades."""
        weight_h = float(problem.timeline.weight_h.max())
        return cls(2 * problem.case.value_of_lost_load * weight_h, factor)

    @property
    def at_seams(self) -> float:
        return self.full * self.factor

    @property
    def on_budgets(self) -> float:
        return self.full * max(self.factor, 1.0) * BUDGET_SHARE

    @property
    def is_eased(self) -> bool:
        return self.factor < 1 - 1e-9

    def times(self, rise: float) -> "Penalty":
        return replace(self, factor=self.factor * rise)
