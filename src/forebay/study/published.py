"""Figures from elsewhere, which the results are set beside."""

from collections.abc import Collection, Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, ValidationInfo

from forebay.study.base import Fraction, NonNegative, Number, Section
from forebay.study.spelling import suggest


class Published(Section):
    """The figures of one source, such as a paper's table. Assets are given by name or by technology."""

    expected_cost: Number | None = None
    """Per year."""
    cvar: Number | None = None
    """Per year, at `risk.alpha`."""
    cost_std: NonNegative | None = None
    """Standard deviation of the yearly cost."""
    expected_cost_per_mwh: Number | None = None
    """Per MWh of expected demand."""
    cvar_per_mwh: Number | None = None
    """Per MWh of expected demand."""
    cost_std_per_mwh: NonNegative | None = None
    """Per MWh of expected demand."""
    storage_mw: NonNegative | None = None
    """Power of the storage that can charge."""
    storage_mwh: NonNegative | None = None
    """Energy capacity of the storage that can charge."""
    storage_value: Number | None = None
    """Per year."""
    power_mw: dict[str, NonNegative] = {}
    """Existing plus new capacity, by asset."""
    energy_mwh: dict[str, NonNegative] = {}
    """Energy capacity, by store."""
    generation_share: dict[str, Fraction] = {}
    """By plant: its share of all expected output, which includes what storage discharges."""
    reserve_share: dict[str, dict[str, Fraction]] = {}
    """By product, then by plant: its share of the reserve held."""
    overall_reserve_share: dict[str, Fraction] = {}
    """By plant: its share of the reserve held in all products together."""
    fuel_price_mean: dict[str, NonNegative] = {}
    """By fuel: the mean over the scenarios, per MWh of fuel."""
    fuel_price_std: dict[str, NonNegative] = {}
    """By fuel: the standard deviation over the scenarios, per MWh of fuel."""


def _unknown_names(figures: Published, case: dict[str, Any]) -> Iterator[str]:

    def check(key: str, given: Collection[str], kind: str, *tables: str) -> Iterator[str]:
        if any(table not in case for table in tables):  # that table has errors of its own
            return
        items = [item for table in tables for item in case[table].items()]
        known = {name for name, _ in items} | {getattr(item, "technology", None) or n for n, item in items}
        for name in given:
            if name not in known:
                yield f"{key}: there is no {kind} {name!r}{suggest(name, known)}"

    plants = ("plant or technology", "generators", "hydro_plants", "storage")
    yield from check(
        "power_mw", figures.power_mw, "asset or technology", "generators", "hydro_plants", "storage", "lines"
    )
    yield from check("energy_mwh", figures.energy_mwh, "store or storage technology", "storage")
    yield from check("generation_share", figures.generation_share, *plants)
    yield from check("reserve_share", figures.reserve_share, "reserve product", "reserves")
    for product, shares in figures.reserve_share.items():
        yield from check(f"reserve_share.{product}", shares, *plants)
    yield from check("overall_reserve_share", figures.overall_reserve_share, *plants)
    if figures.overall_reserve_share and case.get("reserves") == {}:
        yield "overall_reserve_share: this case has no reserves"
    yield from check("fuel_price_mean", figures.fuel_price_mean, "fuel", "fuels")
    yield from check("fuel_price_std", figures.fuel_price_std, "fuel", "fuels")


def _names_exist(sources: dict[str, Published], info: ValidationInfo) -> dict[str, Published]:
    problems = [
        f"{source}.{problem}"
        for source, figures in sources.items()
        for problem in _unknown_names(figures, info.data)
    ]
    if problems:
        raise ValueError("; ".join(problems))
    return sources


# The key must follow the case's assets, fuels and reserves, as its check reads them.
PublishedBySource = Annotated[dict[str, Published], AfterValidator(_names_exist)]
