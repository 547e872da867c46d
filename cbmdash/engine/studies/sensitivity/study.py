"""How another study's answer depends on its settings."""

from dataclasses import replace

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.studies.sensitivity.choices import fleet_for
from cbmdash.engine.studies.sensitivity.comparison import Comparison
from cbmdash.engine.studies.sensitivity.points import check_size
from cbmdash.engine.studies.sensitivity.subjects import SUBJECTS
from cbmdash.engine.studies.sensitivity.sweep import Sweep
from cbmdash.engine.studies.sensitivity.tornado import Tornado
from cbmdash.engine.studies.study import Study, StudyResult

Analysis = Sweep | Tornado | Comparison
_ANALYSES: dict[str, type[Analysis]] = {"sweep": Sweep, "tornado": Tornado, "comparison": Comparison}
_CHANCE = (
    "Each point is one simulation, shown with no interval. Sweep the random seed to see how much is chance."
)


def _checked(scenario: Scenario, fleet: Fleet | None) -> Analysis:
    analysis = _ANALYSES[scenario.sensitivity.analysis](scenario, fleet)
    check_size(analysis.study, analysis.points, fleet)
    return analysis


def _check(scenario: Scenario, fleet: Fleet | None) -> None:
    _checked(scenario, fleet)


def _run(scenario: Scenario, fleet: Fleet | None, mapper: Mapper) -> StudyResult:
    analysis = _checked(scenario, fleet)
    fleet, notes = fleet_for(analysis.study, fleet)
    result = analysis.run(fleet, mapper)
    chance = (_CHANCE,) if SUBJECTS[analysis.study].sampled else ()
    return replace(result, notes=(*notes, *result.notes, *chance))


_SECTIONS = tuple(name for name in Scenario.model_fields if name not in ("seed", "workshop"))
STUDY = Study("sensitivity", _SECTIONS, _run, _check)
