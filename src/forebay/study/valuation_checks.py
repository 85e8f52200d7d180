"""Checks of the valuation keys against the rest of a case."""

from collections.abc import Iterator

from forebay.study.schema import Case
from forebay.study.spelling import suggest
from forebay.study.valuation import ValueCurve


def check_valuation(case: Case) -> Iterator[str]:
    valuation = case.valuation
    if case.tree and valuation.revenues:
        yield (
            "valuation.revenues: this cannot be combined with a tree, where only some nodes get prices, "
            "and those need not pay for the capacities"
        )
    if case.tree and valuation.value_curve:
        yield (
            "valuation.value_curve: this cannot be combined with a tree, where a size has no meaning "
            "without a node; use a case without `tree`"
        )
    if valuation.value_curve and case.risk.cvar_limit not in (None, "min"):
        yield (
            "valuation.value_curve: under a number for risk.cvar_limit, an asset's value would depend on "
            "its own cost; use risk.weight or `cvar_limit: min`"
        )
    for name, curve in valuation.value_curve.items():
        yield from _curve(case, name, curve)


def _curve(case: Case, name: str, curve: ValueCurve) -> Iterator[str]:
    place, store = f"valuation.value_curve.{name}", case.storage.get(name)
    if (asset := case.assets.get(name)) is None:
        yield f"{place}: there is no asset {name!r}{suggest(name, case.assets)}"
        return
    if asset.retirable_share:
        yield f"{place}: an asset that may retire cannot grow; give new capacity an asset of its own"
    if getattr(asset, "reactance_pu", None) and not asset.existing_mw:
        yield f"{place}: a line with a reactance needs existing_mw, as building it would change the network"
    if store is None:
        if curve.hours:
            yield f"{place}.hours: only a store has a duration"
    else:
        if not (curve.hours or store.hours):
            yield f"{place}.hours: is required, as storage.{name} has no fixed `hours`"
        if curve.hours and case.firm_shares.get(name):
            yield from _firm_hours(place, name, min(curve.hours), store.hours_range[0])
        if store.one_way_at_a_time and store.existing_mw + max(curve.new_mw) > store.limit_mw:
            yield (
                f"{place}.new_mw: with one_way_at_a_time the store cannot run above its max_mw "
                f"({store.limit_mw:g}); raise that"
            )


def _firm_hours(place: str, name: str, shortest: float, least: float) -> Iterator[str]:
    """The curve sets the store's limits aside, but its firm share holds only for the durations they allow."""
    if not least:
        yield f"{place}.hours: give storage.{name}.min_hours, the least duration that earns its firm share"
    elif shortest < least:
        yield (
            f"{place}.hours: {shortest:g} h would earn the firm share of a store of at least {least:g} h; "
            "give the shorter store an asset and a reserve_margin.firm_share of its own"
        )
