"""Blind polynomial regression: recover x and W from Y = V(x)W alone.

The names in ``__all__`` are the whole public interface. Every submodule is private.
"""

from ._fit import fit
from ._metrics import pne
from ._model import pascal, vandermonde
from ._problem import Status
from ._result import Fit

__version__ = "0.1.0"
__all__ = ["Fit", "Status", "fit", "pascal", "pne", "vandermonde"]
