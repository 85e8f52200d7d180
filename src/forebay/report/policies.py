"""Policies and their shadow prices."""

from forebay.report.blocks import Block
from forebay.report.results import CaseResults


def prices(case: CaseResults) -> list[Block]:
    return []
