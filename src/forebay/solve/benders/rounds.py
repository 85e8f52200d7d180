"""What was learnt at one trial point: valid cuts, and a feasible operation."""

import zlib
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from forebay.model.program import Floats
from forebay.solve.checkpoints import Checkpoints


@dataclass(eq=False)
class Operated:
    """A scenario's year at one point: the capacities, then its seams and budgets. In the solver's units."""

    point: Floats
    value: Floats  # [block]
    slope: Floats  # [block, slot]
    slack: float  # by which the blocks miss their seams, in all
    overspent: float  # by which they break the yearly rows
    penalty_factor: float  # at which they did so
    amounts: Floats  # [ledger line]
    duals: NDArray  # the blocks' priced rows; without hourly tables, their markets alone and packed
    values: Floats | None = None  # the blocks' columns; kept for the best round alone, and never stored


Round = dict[int, Operated]  # by scenario, all at the same capacities
STORED = [field.name for field in fields(Operated) if field.name != "values"]


def pack(duals: Floats) -> NDArray:
    """Prices repeat from hour to hour, so those of every scenario and round fit in little memory."""
    return np.frombuffer(zlib.compress(duals.astype(np.float32).tobytes(), 1), np.uint8)


def unpack(packed: NDArray) -> NDArray:
    return np.frombuffer(zlib.decompress(packed.tobytes()), np.float32)


class RoundStore:
    def __init__(self, checkpoints: Checkpoints) -> None:
        self.checkpoints = checkpoints
        self._names: dict[int, str] = {}  # by the identity of the round

    def save(self, operated: Round) -> None:
        """A round that has gained scenarios replaces its earlier file."""
        records = {
            str(scenario): {key: getattr(one, key) for key in STORED} for scenario, one in operated.items()
        }
        self._names[id(operated)] = self.checkpoints.save(records, self._names.get(id(operated)))

    def load(self) -> list[Round]:
        rounds = []
        for name, records in self.checkpoints.load():
            rounds.append({int(scenario): Operated(**record) for scenario, record in records.items()})
            self._names[id(rounds[-1])] = name
        return rounds
