"""Files, dicts and frames go in; float64 arrays by name come out. No number is ever guessed."""

from ddm.runtime.io.data.datum import Datum, Found
from ddm.runtime.io.data.sources import Data, gather

__all__ = ["Data", "Datum", "Found", "gather"]
