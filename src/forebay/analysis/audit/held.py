"""What each plant holds back, summed over the services."""

from collections.abc import Callable

from forebay.analysis.audit.evidence import Evidence
from forebay.analysis.audit.findings import Floats
from forebay.study.reserves import Reserve

FREQUENCY = "frequency"


def holders(ev: Evidence, product: str) -> list[str]:
    return [asset for own, asset in ev.hourly("reserves").items if own == product]


def standing(ev: Evidence, product: str, asset: str) -> Floats:
    table = ev.hourly("reserves")
    return table("standing_mw", product, asset) if (product, asset) in table.items else ev.zero


def spinning(ev: Evidence, product: str, asset: str) -> Floats:
    table = ev.hourly("reserves")
    if (product, asset) not in table.items:
        return ev.zero
    return table("reserve_mw", product, asset) - table("standing_mw", product, asset)


def _summed(
    ev: Evidence,
    asset: str,
    times: Callable[[Reserve], float],
    part: Callable[[Evidence, str, str], Floats] = spinning,
) -> Floats:
    total = ev.zero
    for product, reserve in ev.case.reserves.items():
        if times(reserve) and (product, asset) in ev.hourly("reserves").items:
            total = total + times(reserve) * part(ev, product, asset)
    return total


def upward_mw(ev: Evidence, asset: str) -> Floats:
    held = _summed(ev, asset, lambda reserve: reserve.direction == "up")
    return held + spinning(ev, FREQUENCY, asset) if ev.case.frequency else held


def downward_mw(ev: Evidence, asset: str) -> Floats:
    return _summed(ev, asset, lambda reserve: reserve.direction == "down")


def standing_mw(ev: Evidence, asset: str) -> Floats:
    return _summed(ev, asset, lambda _: 1.0, standing)


def offline_mw(ev: Evidence, asset: str) -> Floats:
    """The capacity that its standing reserve takes."""

    def per_mw(reserve: Reserve) -> float:
        share = ev.case.figure(reserve.standing_share, asset, 0.0)
        return 1 / share if share else 0.0

    return _summed(ev, asset, per_mw, standing)


def called_mw(ev: Evidence, asset: str, *directions: str) -> Floats:
    return _summed(ev, asset, lambda reserve: reserve.called_share * (reserve.direction in directions))


def autonomy_holders(ev: Evidence) -> list[str]:
    case = ev.case
    if case.autonomy is None:
        return []
    chosen = case.plants if case.autonomy.providers is None else case.select(case.autonomy.providers)
    dammed = [name for name, plant in case.hydro_plants.items() if plant.source in case.basin.dams]
    return [name for name in (*case.storage, *dammed) if name in chosen]


def promised_mwh(ev: Evidence, asset: str) -> Floats:
    """The energy that it must be able to deliver to the grid."""
    total = _summed(ev, asset, lambda reserve: reserve.duration_hours * (reserve.direction == "up"))
    total = total + _summed(ev, asset, lambda reserve: reserve.duration_hours, standing)
    if ev.case.frequency:
        total = total + ev.case.frequency.duration_hours * spinning(ev, FREQUENCY, asset)
    if asset in autonomy_holders(ev):
        total = total + ev.hourly("autonomy")("autonomy_mwh", asset)
    return total


def promised_room_mwh(ev: Evidence, asset: str) -> Floats:
    return _summed(ev, asset, lambda reserve: reserve.duration_hours * (reserve.direction == "down"))
