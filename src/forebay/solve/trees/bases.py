"""The simplex bases of a node's blocks, small enough to be kept with every column."""

import zlib
from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import NDArray

from forebay.model.program import Program

NO_BASES = np.empty(0, np.uint8)
STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(5)], object)
ABSENT = len(STATUSES)


def pack_bases(bases: Sequence[highspy.HighsBasis | None], programs: Sequence[Program]) -> NDArray:
    codes = [
        bytes([ABSENT]) * (program.columns + program.rows)
        if basis is None
        else bytes(map(int, basis.col_status)) + bytes(map(int, basis.row_status))
        for basis, program in zip(bases, programs, strict=True)
    ]
    return np.frombuffer(zlib.compress(b"".join(codes), 1), np.uint8)


def unpack_bases(packed: NDArray, programs: Sequence[Program]) -> list[highspy.HighsBasis | None]:
    if not len(packed):
        return [None] * len(programs)
    codes = np.frombuffer(zlib.decompress(packed.tobytes()), np.uint8)
    ends = np.cumsum([program.columns + program.rows for program in programs])
    return [
        _basis(own, program.columns)
        for own, program in zip(np.split(codes, ends[:-1]), programs, strict=True)
    ]


def _basis(codes: NDArray, columns: int) -> highspy.HighsBasis | None:
    if (codes == ABSENT).any():
        return None
    basis, statuses = highspy.HighsBasis(), STATUSES[codes].tolist()
    basis.col_status, basis.row_status = statuses[:columns], statuses[columns:]
    basis.valid, basis.alien = True, False
    return basis
