"""Visible light positioning and communication: simulate, replay, allocate, calibrate and locate.

>>> import vlpc
>>> result = vlpc.run(at_m=(0.3, 0.4), seconds=1)
>>> result.log["x_m"].mean().round(2).item()
0.3

Units are SI, and LEDs, channels and receivers count from 1.
"""

from ._allocate import allocate
from ._error_rates import error_rates
from ._errors import Error, InputError, RunWarning, UnmetError
from ._flowgraphs import Receiver, replay, run, transmit
from ._loop import Loop
from ._methods import Estimate, Observation, Request, Tones
from ._model import crlb, fisher, outage, rate_bound
from ._native import VERSION
from ._results import Calibration, Log, Result
from ._room import Room
from ._tables import calibrate, locate

__version__ = VERSION
__all__ = [
    "Calibration",
    "Error",
    "Estimate",
    "InputError",
    "Log",
    "Loop",
    "Observation",
    "Receiver",
    "Request",
    "Result",
    "Room",
    "RunWarning",
    "Tones",
    "UnmetError",
    "allocate",
    "calibrate",
    "crlb",
    "error_rates",
    "fisher",
    "locate",
    "outage",
    "rate_bound",
    "replay",
    "run",
    "transmit",
]
