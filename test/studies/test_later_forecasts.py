"""A record forecast at once must give what the live predictor gives, sample by sample."""

import numpy as np
import pytest

from wec_core import load_scenario, run
from wec_core.assembly import Assembly
from wec_core.predictors.rls import RlsPredictor, RlsSettings
from wec_core.signals import Estimate
from wec_studies.later_forecasts import as_whole_record_predictor, forecast_afterwards
from wec_studies.shared_motion import SharingLoop

SHORT = {"controller": "p", "duration": 200, "warmup": 20}


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("l10", {"rate": 2}),  # Coupled modes, which all learn at every sample.
        ("l10", {"rate": 8, "predictor.order": 7, "predictor.horizon": 30}),
        ("cylinder", {"rate": 10, "predictor": "ar", "predictor.order": 10}),
        ("cylinder", {"rate": 5, "predictor": "arma", "sensors.dropout": 0.05}),
        ("cylinder", {"rate": 5, "duration": 25}),  # Too short to learn anything.
    ],
)
def test_a_sweep_keeps_the_forecasts_of_a_live_run(name, keys):
    scenario = load_scenario(name, SHORT | keys)
    loop = SharingLoop(scenario, "")
    assert loop.chain.predictor is None
    later, live = loop.run().forecasts, run(scenario).forecasts
    assert later.step == live.step
    np.testing.assert_array_equal(later.time, live.time)
    np.testing.assert_allclose(later.force, live.force, atol=1e-7 * live.force.std())


@pytest.mark.parametrize("fault", ["gap", "explosion", "calm"])
def test_a_faulty_record_is_forecast_as_it_would_be_live(fault):
    scenario = load_scenario("cylinder", SHORT | {"rate": 5, "predictor.order": 4})
    series, assembly = run(scenario).series, Assembly(scenario)
    force = series["estimate"].copy()
    force[500:700, 0] = {"gap": np.nan, "explosion": 1.3 ** np.arange(200), "calm": 0.0}[fault]
    later = forecast_afterwards(assembly.build("predictor"), assembly.context, series, force)
    step = assembly.build("predictor").step
    live = np.array([step(Estimate(0.0, now, np.zeros(1), np.zeros(0))).force for now in force])
    kept = np.searchsorted(series.time, later.time)
    np.testing.assert_allclose(later.force, live[kept], rtol=1e-6, atol=1e-3)


def test_a_subclass_with_its_own_step_is_stepped():
    class Own(RlsPredictor):
        def step(self, estimate):
            return super().step(estimate)

    context = Assembly(load_scenario("cylinder")).context
    assert as_whole_record_predictor(RlsPredictor(RlsSettings(), context))
    assert as_whole_record_predictor(Own(RlsSettings(), context)) is None
