"""Envy-free matchings with lower quotas. The names below, as docs/python.md describes them, are the API."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from csm.version import VERSION as __version__

if TYPE_CHECKING:
    from csm.checker import BlockingPair, Envy, Report, Violation, check
    from csm.dictionaries import from_dicts, to_dicts
    from csm.errors import InputError, InputWarning, InternalError
    from csm.families.set_functions import (
        Counterexample,
        acceptable_rosters,
        complement,
        exchange_counterexample,
        paramodularity_counterexample,
        tight_pair,
        truncate,
    )
    from csm.formats.dimacs import load_formula, save_formula
    from csm.formats.instances import load, save
    from csm.formats.matchings import load_matching
    from csm.formula import Formula, violation_of_3b2
    from csm.instance import Instance
    from csm.tables.sources import from_tables
    from experiments.drawing.output import draw
    from experiments.report import load_trials, write_report
    from experiments.runner import Run, run_study, trial_instance
    from experiments.script import run_script
    from experiments.study import Study
    from experiments.verification import Verification, verify_reduction
    from generators.formulas import generate_formula
    from generators.markets import generate_market
    from reductions.reduction import Reduction, normalise, reduce
    from solvers.brute_force import count_matchings
    from solvers.certificates.verifying import Verdict, check_certificate
    from solvers.diagnosis import Diagnosis, explain_none
    from solvers.refusals import Refusal, explain_doctor
    from solvers.result import Result
    from solvers.sat.encoding import export_cnf
    from solvers.saving import save_result
    from solvers.solve import solve

# Loaded on first use, so that `envyfree solve` starts quickly.
_LAZY = {
    "csm.checker": ("BlockingPair", "Envy", "Report", "Violation", "check"),
    "csm.dictionaries": ("from_dicts", "to_dicts"),
    "csm.errors": ("InputError", "InputWarning", "InternalError"),
    "csm.formats.instances": ("load", "save"),
    "csm.formula": ("Formula", "violation_of_3b2"),
    "csm.instance": ("Instance",),
    "solvers.result": ("Result",),
    "solvers.solve": ("solve",),
    "csm.families.set_functions": (
        "Counterexample",
        "acceptable_rosters",
        "complement",
        "exchange_counterexample",
        "paramodularity_counterexample",
        "tight_pair",
        "truncate",
    ),
    "csm.formats.dimacs": ("load_formula", "save_formula"),
    "csm.formats.matchings": ("load_matching",),
    "csm.tables.sources": ("from_tables",),
    "experiments.drawing.output": ("draw",),
    "experiments.report": ("load_trials", "write_report"),
    "experiments.runner": ("Run", "run_study", "trial_instance"),
    "experiments.script": ("run_script",),
    "experiments.study": ("Study",),
    "experiments.verification": ("Verification", "verify_reduction"),
    "generators.formulas": ("generate_formula",),
    "generators.markets": ("generate_market",),
    "reductions.reduction": ("Reduction", "normalise", "reduce"),
    "solvers.brute_force": ("count_matchings",),
    "solvers.certificates.verifying": ("Verdict", "check_certificate"),
    "solvers.diagnosis": ("Diagnosis", "explain_none"),
    "solvers.refusals": ("Refusal", "explain_doctor"),
    "solvers.sat.encoding": ("export_cnf",),
    "solvers.saving": ("save_result",),
}

__all__ = [
    "BlockingPair",
    "Counterexample",
    "Diagnosis",
    "Envy",
    "Formula",
    "InputError",
    "InputWarning",
    "Instance",
    "InternalError",
    "Reduction",
    "Refusal",
    "Report",
    "Result",
    "Run",
    "Study",
    "Verdict",
    "Verification",
    "Violation",
    "__version__",
    "acceptable_rosters",
    "check",
    "check_certificate",
    "complement",
    "count_matchings",
    "draw",
    "exchange_counterexample",
    "explain_doctor",
    "explain_none",
    "export_cnf",
    "from_dicts",
    "from_tables",
    "generate_formula",
    "generate_market",
    "load",
    "load_formula",
    "load_matching",
    "load_trials",
    "normalise",
    "paramodularity_counterexample",
    "reduce",
    "run_script",
    "run_study",
    "save",
    "save_formula",
    "save_result",
    "solve",
    "tight_pair",
    "to_dicts",
    "trial_instance",
    "truncate",
    "verify_reduction",
    "violation_of_3b2",
    "write_report",
]


def __getattr__(name: str) -> Any:
    for module, names in _LAZY.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'envyfree' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
