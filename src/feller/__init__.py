"""Fit, simulate and compute the genealogies of birth-death populations and the Feller diffusion.

Ages count back from the present, where the tips are.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from feller.errors import InputError, InputWarning
from feller.version import __version__

if TYPE_CHECKING:
    from feller import paper, plots
    from feller.formats.folder import simulate_to_folder
    from feller.formats.newick import to_newick
    from feller.formats.reading import parse, read
    from feller.formats.tree_sequence import to_tskit
    from feller.formats.writing import write
    from feller.inference.fitting import fit
    from feller.inference.results import Estimate, Fit
    from feller.inference.study import fit_all
    from feller.laws.frame import Uniform
    from feller.laws.genealogy import Genealogy
    from feller.models.constant import BirthDeath, Feller
    from feller.models.cpp import CPP
    from feller.models.skyline import Skyline
    from feller.trees.collection import Trees
    from feller.trees.tree import Tree

__all__ = [
    "CPP",
    "BirthDeath",
    "Estimate",
    "Feller",
    "Fit",
    "Genealogy",
    "InputError",
    "InputWarning",
    "Skyline",
    "Tree",
    "Trees",
    "Uniform",
    "__version__",
    "fit",
    "fit_all",
    "paper",
    "parse",
    "plots",
    "read",
    "simulate_to_folder",
    "to_newick",
    "to_tskit",
    "write",
]

# Names load on first use, so that `feller --help` waits for no numerical library.
_HOMES = {
    "BirthDeath": "models.constant",
    "CPP": "models.cpp",
    "Estimate": "inference.results",
    "Feller": "models.constant",
    "Fit": "inference.results",
    "Genealogy": "laws.genealogy",
    "Skyline": "models.skyline",
    "Tree": "trees.tree",
    "Trees": "trees.collection",
    "Uniform": "laws.frame",
    "fit": "inference.fitting",
    "fit_all": "inference.study",
    "parse": "formats.reading",
    "read": "formats.reading",
    "simulate_to_folder": "formats.folder",
    "to_newick": "formats.newick",
    "to_tskit": "formats.tree_sequence",
    "write": "formats.writing",
}


def _load(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'feller' has no attribute {name!r}")
    if name not in _HOMES:
        return import_module(f"feller.{name}")
    globals()[name] = getattr(import_module(f"feller.{_HOMES[name]}"), name)
    return globals()[name]


if not TYPE_CHECKING:
    __getattr__ = _load


def __dir__() -> list[str]:
    return list(__all__)
