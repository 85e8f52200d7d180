"""DC power flow on the lines that have a reactance."""

from collections import deque
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from forebay.model.operation import Operation
from forebay.model.terms import gather, labels, take
from forebay.study.schema import Case

Way = dict[str, int]  # lines, each passed from its `from` zone (1) or towards it (-1)


def loops(case: Case) -> Iterator[Way]:
    """Those of the lines that have a reactance and can have a capacity."""
    passive = [name for name, line in case.lines.items() if line.reactance_pu and case.greatest_mw(name) > 0]
    return loops_among({name: (case.lines[name].from_zone, case.lines[name].to_zone) for name in passive})


def loops_among(lines: dict[str, tuple[str, str]]) -> Iterator[Way]:
    """Independent loops: one for each line that a spanning forest leaves out."""
    ends: dict[str, list[tuple[str, str, int]]] = {}
    for name, (start, end) in sorted(lines.items()):
        ends.setdefault(start, []).append((name, end, 1))
        ends.setdefault(end, []).append((name, start, -1))
    way_to: dict[str, Way] = {}
    passed = set()
    for root in ends:
        waiting = deque([] if root in way_to else [root])  # breadth first keeps the loops short
        way_to.setdefault(root, {})
        while waiting:
            zone = waiting.popleft()
            for name, other, sign in ends[zone]:
                if name in passed:
                    continue
                passed.add(name)
                out = way_to[zone] | {name: sign}
                if (back := way_to.setdefault(other, out)) is out:
                    waiting.append(other)
                else:
                    both = {one: out.get(one, 0) - back.get(one, 0) for one in out | back}
                    yield {one: way for one, way in both.items() if way}


def add_power_flow(op: Operation) -> None:
    """The sum of reactance[l] * (forward[l,t] - backward[l,t]) around each loop = 0

    Kirchhoff's voltage law, which needs no angles in this form.
    """
    terms = []
    for number, loop in enumerate(loops(op.case)):
        reactance = {name: op.case.lines[name].reactance_pu or 0.0 for name in loop}
        largest = max(reactance.values())  # so that the base does not matter to the solver
        terms += [(str(number), name, sign * reactance[name] / largest) for name, sign in loop.items()]
    if not terms:
        return
    in_loop, lines, factors = zip(*terms, strict=True)
    each = pd.RangeIndex(len(terms), name="part")
    positions = op["forward"].indexes["asset"].get_indexer(lines)
    drop = take(op["forward"] - op["backward"], "asset", positions, each) * xr.DataArray(
        list(factors), [each]
    )
    at = xr.DataArray(np.array(in_loop, object), [each])
    op.require("voltage_law", gather(drop, at, labels(set(in_loop), "loop")) == 0)
