"""Hydraulics and prices against their sources' own answers."""

import math
from dataclasses import replace

import pytest

from gss.algorithms import core
from gss.algorithms.core import (
    EUROPEAN_CONDITIONS,
    NOMINAL_SIZES,
    SEA_CONDITIONS,
    US_CONDITIONS,
    InputError,
)
from gss.algorithms.core.designs.pipes.hydraulics import colebrook_friction
from gss.algorithms.core.designs.pipes.prices.united_states import wall_factor

MILE = 1.609344
# The Mt/yr of one kg/s.
KG_A_SECOND = 0.031536


@pytest.mark.parametrize(
    ("regression", "inches", "miles", "dollars"),
    [
        ("parker", 8, 50, 100_749),
        ("mccoy", 12, 100, 48_396),
        ("rui", 16, 200, 39_735),
        ("brown", 24, 500, 55_791),
    ],
)
def test_netl_exhibit_4_3(regression, inches, miles, dollars):
    # There alone, the wall factor is on all four parts.
    millions = (
        1.15 * wall_factor(inches) * sum(core.gas_pipe_capital(inches, miles * MILE, regression))
    )
    assert millions * 1e6 / inches / miles == pytest.approx(dollars, rel=1e-4)


GREEN = (12.6, 0.82, 314, 2, 24)
GREENCORE = (11.2, 0.8, 232, 4, 20)


@pytest.mark.parametrize(
    ("pipeline", "regression", "region", "capital"),
    [
        (GREEN, "parker", None, 747),
        (GREEN, "mccoy", "Southeast", 444),
        (GREEN, "rui", "Southeast", 380),
        (GREEN, "brown", "Southeast", 395),
        (GREENCORE, "parker", None, 447),
        (GREENCORE, "brown", "Rocky Mountain", 199),
    ],
)
def test_netl_on_two_real_pipelines(pipeline, regression, region, capital):
    flow, capacity_factor, miles, pumps, inches = pipeline
    conditions = replace(US_CONDITIONS, capacity_factor=capacity_factor)
    assert core.us_size_for(core.least_bore(flow, miles * MILE, conditions, pumps=pumps)) == inches
    priced = core.us_pipeline(
        flow,
        miles * MILE,
        inches,
        regression=regression,
        region=region,
        conditions=conditions,
        pumps=pumps,
    )
    assert priced.capital == pytest.approx(capital, abs=1)


def test_qgess_exhibit_3_1():
    flow, km, crf = 4.31, 62 * MILE, 0.0915
    options = [core.us_pipeline(flow, km, size, region="Great Lakes") for size in NOMINAL_SIZES]
    best = min(options, key=lambda one: one.yearly_cost(crf))
    assert (best.inches, best.pumps) == (12, 1)
    assert 1.755 * best.yearly_cost(crf) / flow == pytest.approx(2.35, rel=0.01)
    assert (1.755 * best.capital, 1.755 * best.om) == pytest.approx((76.0, 3.17), rel=2e-3)
    assert core.design_flow(flow) == pytest.approx(160.8, abs=0.05)
    bore = core.least_bore(flow, km, US_CONDITIONS, pumps=1)
    assert bore / 0.0254 == pytest.approx(11.55, abs=0.005)
    power = core.pump_power(flow, US_CONDITIONS.lift_mpa, US_CONDITIONS)
    assert power == pytest.approx(1600, abs=1)


@pytest.mark.parametrize(("tonnes_a_day", "pumps"), [(10_000, 0), (11_000, 1)])
def test_qgess_on_when_a_pump_is_needed(tonnes_a_day, pumps):
    assert core.us_pipeline(tonnes_a_day * 365e-6 * 0.85, 100, 12).pumps == pumps


@pytest.mark.parametrize(
    ("mass", "inches", "inlet", "options", "gradient", "pumps", "euros"),
    [
        (100, 12, 13, {}, 44, 0, 1.91),
        (500, 24, 10, {}, 38, 1, 0.84),
        (100, 12, 13, {"steel": "X65", "at_sea": True}, 43, 0, 3.25),
    ],
)
def test_knoope_table_3(mass, inches, inlet, options, gradient, pumps, euros):
    flow, usual = mass * KG_A_SECOND, SEA_CONDITIONS if options else EUROPEAN_CONDITIONS
    conditions = replace(usual, inlet_mpa=inlet, capacity_factor=1)
    bore = core.european_section(inches, inlet, **options).bore
    assert core.pressure_gradient(flow, bore, conditions) == pytest.approx(gradient, rel=0.01)
    priced = core.european_pipeline(flow, 100, inches, conditions=conditions, **options)
    yearly = priced.om + priced.pipe_capital * core.capital_recovery_factor(0.1, 50)
    yearly += priced.equipment_capital * core.capital_recovery_factor(0.1, 25)
    assert priced.pumps == pumps
    assert yearly / flow == pytest.approx(euros, rel=0.01)


def test_colebrook_solves_its_equation():
    for reynolds, roughness in ((4e3, 1e-2), (1e5, 0), (7e6, 1.5e-4)):
        root = math.sqrt(colebrook_friction(reynolds, roughness))
        assert 1 / root == pytest.approx(-2 * math.log10(roughness / 3.7 + 2.51 / reynolds / root))


def test_a_climb_takes_pressure_and_a_trickle_next_to_none():
    assert core.pressure_loss(0, 0.3, 50, US_CONDITIONS, climb_m=100) == pytest.approx(0.906134)
    assert 0 < core.pressure_loss(1e-12, 0.1, 50, US_CONDITIONS) < 1e-15
    assert core.us_pipeline(1, 10, 12, climb_m=800).pumps == 1


def test_european_walls():
    # 323.85 mm × 13.2 MPa / (2 × 550 × 0.72) + 1 = 6.4 mm; or 8.8 at 0.5; or 2.5% at sea.
    for options, mm in (({}, 6.5), ({"populated": True}, 9), ({"at_sea": True}, 8.5)):
        assert core.european_section(12, 12, **options).wall == pytest.approx(mm / 1000)


def test_the_45q_credit_is_worth_72_percent_of_its_face():
    crf = core.capital_recovery_factor(0.1, 30)
    assert core.levelised_credit(85, 12, years=30, crf=crf) / 85 == pytest.approx(0.72, abs=0.005)


@pytest.mark.parametrize("interest", [-0.05, 0, 1e-4, 0.07, 0.9])
@pytest.mark.parametrize("years", [13, 30, 1000])
def test_a_levelised_credit_has_the_same_present_value(interest, years):
    crf = core.capital_recovery_factor(interest, years)
    assert core.implied_interest(crf, years) == pytest.approx(interest, abs=1e-9)
    discounts = [(1 + interest) ** -year for year in range(1, years + 1)]
    levelised = core.levelised_credit(85, 12, years=years, crf=crf)
    assert levelised * sum(discounts) == pytest.approx(85 * sum(discounts[:12]))
    assert core.levelised_credit(85, years + 1, years=years, crf=crf) == 85
    assert core.levelised_credit(85, 0, years=years, crf=crf) == 0


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: core.us_pipeline(1, 10, 14), "14 inches is no nominal size"),
        (lambda: core.us_pipeline(1, 10, 12, region="Texas"), "no region 'Texas'"),
        (lambda: core.us_pipeline(1, 10, 12, regression="x"), "no regression 'x'"),
        (lambda: core.us_pipeline(1, -10, 12), "has no price"),
        (lambda: core.us_size_for(1.2), "split the flow"),
        (lambda: core.least_bore(1, 10, US_CONDITIONS, climb_m=900), "Allow more pumps"),
        (lambda: core.european_pipeline(20, 500, 12, at_sea=True), "no pump can stand at sea"),
        (lambda: core.european_section(12, 12, steel="tin"), "no steel 'tin'"),
        (lambda: replace(SEA_CONDITIONS, inlet_mpa=7), "must be above the outlet's"),
        (lambda: core.levelised_credit(85, -1, years=30, crf=0.1), "-1 years"),
        (lambda: core.levelised_credit(85, 12, years=30, crf=0), "No interest rate fits"),
    ],
)
def test_what_has_no_answer_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
