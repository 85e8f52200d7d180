"""How the plan fares when it is tried."""

from forebay.report.blocks import Block
from forebay.report.results import CaseResults


def out_of_sample(case: CaseResults) -> list[Block]:
    return []


def capacity_credit(case: CaseResults) -> list[Block]:
    return []


def limited_foresight(case: CaseResults) -> list[Block]:
    return []
