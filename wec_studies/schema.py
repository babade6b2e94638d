"""The keys of a study file: which runs to make, and which tables to draw from them."""

from typing import Any, Literal

from pydantic import field_validator

from wec_core.settings import Positive, Settings, setting
from wec_report.paper_tables import TableSettings

FORMAT = 1
MAX_RUNS = 100_000

Keys = dict[str, Any]  # Dotted keys of a scenario, and their values.


class NdbcHours(Settings):
    """Seas made from the hours of a buoy's spectra."""

    file: str = setting(..., "", "An NDBC spectral density file")
    every: int = setting(1, "", "Take every n-th valid hour", ge=1)
    count: int | None = setting(None, "", "Take this many, evenly spread; default: all", ge=1)


class TuneSettings(Settings):
    """How each method is tuned before it is compared (Ling 2015, section 4.3.1)."""

    settings: list[str] = setting([], "", "Keys, or a stage for all that it tunes itself")
    score: Literal["estimate", "forecast", "power"] | None = setting(
        None, "", "What to improve; default: that of the last stage tuned"
    )
    training: list[Keys] = setting([], "", "Seas that steer the search; default: new seeds")
    validation: list[Keys] = setting([], "", "Seas that choose the result; default: new seeds")
    evaluations: int = setting(100, "", "Most trials of settings", ge=2, le=10_000)
    patience: int | None = setting(
        None, "", "Trials without a gain in validation before stopping; default: by size", ge=1
    )


class TrainSettings(Settings):
    """A simulated run from which `sindy_gp` learns its model."""

    set: Keys = setting({}, "", "How the training run differs")
    settings: Keys = setting({}, "", "Settings of `wec train`")


class Part(Settings):
    """Runs for every combination of a method, a case, a record or an hour, and `vary`."""

    scenario: str | Keys | None = setting(None, "", "Built-in name, file or block")
    set: Keys = setting({}, "", "Keys and values for every run")
    vary: Keys = setting({}, "", "Keys, each with a list of values")
    methods: dict[str, Keys] = setting({}, "", "Named sets of keys, which are ranked")
    cases: dict[str, Keys] = setting({}, "", "Keys that change together, by name or in a list")
    records: list[str] | str = setting([], "", "Recordings to replay; * matches many")
    ndbc: NdbcHours | None = setting(None, "", "Hours of an NDBC file, in place of the sea")
    only: dict[str, list[Any]] = setting({}, "", "Keep the runs with these values in a column")
    tune: TuneSettings | None = setting(None, "", "Tune each method first")
    train: TrainSettings | None = setting(None, "", "Train `sindy_gp` first")

    @field_validator("methods", "cases", mode="before")
    @classmethod
    def _name_listed(cls, given: Any) -> Any:
        """A listed set of keys goes by its `name`, or else by its number."""
        if not isinstance(given, list) or not all(isinstance(keys, dict) for keys in given):
            return given
        named = {
            str(keys.get("name", number)): {k: v for k, v in keys.items() if k != "name"}
            for number, keys in enumerate(given, 1)
        }
        if len(named) < len(given):
            raise ValueError("a name is given twice")
        return named


class SiteState(Settings):
    """One cell of a site's scatter diagram."""

    hs: Positive = setting(..., "m", "Significant wave height")
    tp: Positive = setting(..., "s", "Peak period")
    hours: float = setting(..., "h", "How often it occurs; only the proportions count", ge=0)


class StudySettings(Part):
    """The keys of a study file. With `parts`, those of `Part` are what the parts share."""

    format: int = setting(FORMAT, "", "Version of this file's format")
    title: str = setting("Sweep", "", "Heads the page")
    about: str = setting("", "", "A paragraph under the title")
    parts: dict[str, Part] = setting({}, "", "Named groups of runs, each ranked by itself")
    site: str | list[SiteState] | None = setting(
        None, "", "NDBC file or scatter diagram; default: that of `ndbc`"
    )
    tables: list[TableSettings] = setting([], "", "Tables of scores, beside published figures")
    quick: Keys = setting({}, "", "Keys of this file that --quick replaces")
