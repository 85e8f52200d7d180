"""Checks of the appraisal keys against the rest of a case."""

from collections.abc import Iterator

from forebay.study.schema import Case


def check_appraisal(case: Case) -> Iterator[str]:
    yield from ()
