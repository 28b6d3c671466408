"""netsim from Python: results as data frames, policies, and environments for learning agents.

The package drives the netsim binary. The manual is docs/reference/python.md.
"""

from ._binary import BadInput, Error, ResultWarning
from ._commands import bounds, load, plan, run, sweep
from ._env import Env, VectorEnv
from ._network import Network
from ._policy import Decision, Request, Setup, serve
from ._result import Result

__all__ = [
    "BadInput", "Decision", "Env", "Error", "Network", "Request", "Result", "ResultWarning",
    "Setup", "VectorEnv", "bounds", "load", "plan", "run", "serve", "sweep",
]
