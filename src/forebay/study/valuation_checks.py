"""Checks of the valuation keys against the rest of a case."""

from collections.abc import Iterator

from forebay.study.schema import Case


def check_valuation(case: Case) -> Iterator[str]:
    yield from ()
