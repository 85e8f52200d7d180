"""What the audit checked."""

from forebay.report.blocks import Block
from forebay.report.results import CaseResults


def checks(case: CaseResults) -> list[Block]:
    return []
