"""The questions that can be asked of a system: one package each, which defines `STUDY`."""

import pkgutil
from importlib import import_module

from market.studies.study import Study
from market.system.problems import InputError, suggestion

_NAMES = [module.name for module in pkgutil.iter_modules(__path__) if module.ispkg]


def study_names() -> list[str]:
    return list(_NAMES)


def get_study(name: str) -> Study:
    if name not in study_names():
        raise InputError(f"no study '{name}'{suggestion(name, study_names())}")
    return import_module(f"{__name__}.{name}").STUDY


def all_studies() -> list[Study]:
    return sorted(map(get_study, study_names()), key=lambda study: study.order)
