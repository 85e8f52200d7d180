"""The small tables: capacities, costs and energy per year."""

import numpy as np
import pandas as pd

from forebay.analysis.hourly import Solved
from forebay.model.ledger import TALLY
from forebay.study.schema import Case


def _asset_table(case: Case) -> pd.DataFrame:
    rows = [(name, "generator", generator.zone) for name, generator in case.generators.items()]
    rows += [(name, "hydro_plant", plant.zone) for name, plant in case.hydro_plants.items()]
    rows += [(name, "pump", pump.zone) for name, pump in case.pumps.items()]
    rows += [(name, "storage", store.zone) for name, store in case.storage.items()]
    rows += [(name, "line", line.from_zone) for name, line in case.lines.items()]
    assets = pd.DataFrame(rows, columns=["asset", "kind", "zone"])
    assets["technology"] = [case.assets[name].technology or name for name in assets["asset"]]
    return assets


def capacity_table(solved: Solved) -> pd.DataFrame:
    assets = _asset_table(solved.case)
    capacity = solved.solution.capacity.set_index("asset")
    power, energy, charger = (
        capacity.loc[capacity["quantity"] == quantity, ["built", "existing"]].reindex(
            assets["asset"], fill_value=0.0
        )
        for quantity in ("power", "energy", "charger")
    )
    storage = solved.case.storage
    return assets[["asset", "kind", "zone"]].assign(
        power_mw=power["built"].to_numpy() + 0.0,
        new_mw=np.maximum(power["built"] - power["existing"], 0.0).to_numpy(),
        energy_mwh=energy["built"].to_numpy() + 0.0,
        new_mwh=np.maximum(energy["built"] - energy["existing"], 0.0).to_numpy(),
        charger_mw=charger["built"].to_numpy() + 0.0,
        existing_mw=power["existing"].to_numpy(),
        technology=assets["technology"],
        can_charge=[name in storage and storage[name].can_charge for name in assets["asset"]],
        retired_mw=np.maximum(power["existing"] - power["built"], 0.0).to_numpy(),
    )


def scenario_costs_table(solved: Solved) -> pd.DataFrame:
    return solved.solution.scenarios


def costs_table(solved: Solved) -> pd.DataFrame:
    """Adds up to the expected cost. Lost load is booked on its zone."""
    capacity, ledger = solved.solution.capacity, solved.solution.ledger
    annuity = capacity["annuity"] * np.maximum(capacity["built"] - capacity["existing"], 0.0)
    parts = [
        capacity.assign(account="annuity", cost=annuity),
        capacity.assign(account="fixed", cost=capacity["fixed"] * capacity["built"]),
        ledger[ledger["priced_as"] != TALLY].rename(columns={"item": "asset"}),
    ]
    costs = pd.concat(parts).groupby(["account", "asset"], sort=False)["cost"].sum()
    return costs[costs != 0].rename("expected_cost").reset_index()


def energy_table(solved: Solved) -> pd.DataFrame:
    """Expected over all scenarios, also those without hourly tables."""
    assets = _asset_table(solved.case).query("kind != 'line'")
    totals = {
        account: solved.solution.total(account).reindex(assets["asset"], fill_value=0.0).to_numpy()
        for account in ("output_mwh", "charge_mwh", "spill_mwh", "co2_t")
    }
    return assets.assign(**totals)
