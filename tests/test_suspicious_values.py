"""A slip of unit or form is named, with what was probably meant."""

import re

import pytest

from forebay.errors import InputError
from forebay.study.load import load_study
from forebay.study.suspicions import suspicious_values
from forebay.workflow.check import check_study
from forebay.workflow.places import find_study, shipped_studies

BASE = """\
discount_rate: 0.07
zones: {a: {demand: 5}}
fuels: {coal: {price: 10}, gas: {price: 30}, oil: {price: 50}}
generators: {g: {zone: a, fuel: gas, capex_per_kw: 900, lifetime_years: 25}}
cases:
  x: """
STORE = "storage: {s: {zone: a, hours: 4, lifetime_years: 15, %s}}"
FUELS = (
    "scenarios: {f: {method: gbm, years: 1, volatility: {coal: 0.1, gas: 0.1, oil: 0.1}, correlation: %s}}"
)
OUTCOMES = "scenarios: {w: {method: listed, outcomes: {d: {probability: %s}, w: {probability: %s}}}}"


@pytest.fixture
def study(tmp_path):
    def study(keys):
        (tmp_path / "s.yaml").write_text(BASE + "{" + keys + "}", encoding="utf-8")
        return tmp_path / "s.yaml"

    return study


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("generators: {g: {efficiency: 90}}", "for 90 % write 0.9"),
        ("generators: {g: {efficiency: 90%}}", "write 0.9"),
        ("generators: {g: {efficiency: 0,55}}", "write 0.55 for 0,55"),
        ("generators: {g: {existing_mw: 500 MW}}", "no unit"),
        ("generators: {g: {availability: 85}}", "for 85 % write 0.85"),
        ("generators: {g: {availability: p}}, profiles: {p: {values: [20, 85]}}", "looks like percent"),
        (STORE % "charge_efficiency: 90", "for 90 % write 0.9"),
        ("profiles: {p: {values: [1], start: 13/01/2024}}", "a date such as 2024-01-31"),
        ("scenarios: {f: {method: gbm, years: 1, volatility: {gas: 14}}}", "for 14 % write 0.14"),
        (OUTCOMES % (30, 70), "for 30 % write 0.3"),
        (OUTCOMES % (0.2, 0.6), "sum to 0.8, not 1; an outcome of 0.2 is missing, or .* d 0.25, w 0.75"),
        (OUTCOMES % (0.33, 0.66), "not 1; in the same proportions they would be d 0.333333, w 0.666667"),
        # 0.9 × 0.9 ± (1 - 0.81)
        (FUELS % "{gas: {coal: 0.9, oil: 0.9}}", "semi-definite.*coal and oil need 0.62 to 1, not 0"),
    ],
)
def test_errors(study, keys, message):
    with pytest.raises(InputError, match=message):
        check_study(study(keys))


def test_the_correlation_that_is_suggested_is_accepted(study):
    case = load_study(study(FUELS % "{gas: {coal: 0.9, oil: 0.9}, coal: {oil: 0.62}}")).cases["x"]
    assert case.scenarios["f"].correlation["coal"] == {"oil": 0.62}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("generators: {g: {capex_per_kw: 1090000}}", "generators.g.capex_per_kw: .* per MW, write 1090."),
        ("generators: {g: {fixed_cost_per_kw_year: 13000}}", "per MW, write 13."),
        (STORE % "capex_per_kwh: 180000", "storage.s.capex_per_kwh: .* per MWh, write 180."),
        (STORE % "capex_per_kw: 150000, charger: {capex_per_kw: 1e6}", "Likewise storage.s.charger.capex"),
        ("generators: {g: {capex_per_kw: 1.09}}", "millions per MW, write 1090."),
        ("currency: CLP, value_of_lost_load: 4e5, generators: {g: {capex_per_kw: 1e9}}", "write 1000000."),
        ("generators: {g: {co2_t_per_mwh: 370}}", "write 0.37."),
        ("value_of_lost_load: 10", "generators.g: a MWh costs 30, so shedding"),
        ("discount_rate: 1", "For 1 % write 0.01."),
        ("zones: {b: {demand: 1}}", "zones.b: has demand but no supply.*Is a line missing"),
        ("zones: {b: {demand: 1}}, lines: {ab: {from: a, to: b}}", "zones.b: .*Give ab an existing_mw"),
        ("zones: {b: {demand: 1}}, lines: {ba: {from: b, to: a, max_mw: 1, one_way: true}}", "zones.b: "),
        ("generators: {g: {capex_per_kw: null}}", "zones.a: .*Give g an existing_mw"),
        ("generators: {g: null}, " + STORE % "existing_mw: 9", "zones.a: has demand but no supply"),
    ],
)
def test_warnings(study, keys, message):
    (warning,) = suspicious_values(load_study(study(keys)).cases["x"])
    assert re.search(message, warning)


@pytest.mark.parametrize(
    "keys",
    [
        "currency: CLP, value_of_lost_load: 4e5, generators: {g: {capex_per_kw: 6e6}}",
        "zones: {b: {}, c: {demand: 1}, d: {}}, "
        "lines: {bc: {from: c, to: b, existing_mw: 1}, ab: {from: a, to: b, max_mw: 1}}",
        "generators: {g: null}, " + STORE % "existing_mw: 9, inflow: 0.5",
    ],
)
def test_unusual_but_sound_studies_get_none(study, keys):
    assert suspicious_values(load_study(study(keys)).cases["x"]) == []


@pytest.mark.parametrize("name", shipped_studies())
def test_no_shipped_study_gets_one(name):
    assert [w for case in load_study(find_study(name)).cases.values() for w in suspicious_values(case)] == []


def test_check_shows_the_warnings_of_the_study_and_of_its_files(study, tmp_path):
    (tmp_path / "p.csv").write_text("load (GW)\n5")
    keys = "profiles: {p: {file: p.csv}}, zones: {a: {demand: p}}, generators: {g: {capex_per_kw: 9e5}}"
    first, second, *_ = check_study(study(keys))
    assert first.startswith("Warning: generators.g.capex_per_kw") and "`factor: 1000`" in second
