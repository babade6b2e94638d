"""Train `sindy_gp` on a simulated run, for a study."""

from pathlib import Path

from wec_core.assembly import Assembly
from wec_core.loop import run
from wec_core.settings import validate
from wec_studies.job import Job
from wec_studies.schema import Keys


def train_model(teacher: Job, settings: Keys, path: Path) -> str:
    """Learn from the job's true motion and forces, save the model, and return its equations."""
    from wec_core.estimators.sindy.file import save_model
    from wec_core.estimators.sindy.training import TrainingSettings, train

    checked = validate(TrainingSettings, settings, "train.settings")
    scenario = teacher.scenario()
    series = run(scenario).series
    position, pto_force, excitation = series["position"], series["pto_force"], series["excitation"]
    model = train(Assembly(scenario).device, scenario.dt, position, pto_force, excitation, checked)
    save_model(model, path)
    return model.equations
