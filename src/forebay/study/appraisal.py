"""How a plan is tried once it is found."""

from forebay.study.base import Section


class Appraisal(Section):
    """The keys of `valuation` that leave the plan as it is."""
