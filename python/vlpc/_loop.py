"""The closed loop, stepped from outside: `run` on a thread, with a policy that waits for each request."""

import threading
import weakref
from queue import SimpleQueue
from typing import Any

from ._errors import Error, InputError
from ._flowgraphs import run
from ._methods import Observation, Request
from ._results import Result

Events = SimpleQueue[Observation | Result | BaseException]
Answers = SimpleQueue["Request | _Closed | None"]


class _Closed(Exception):
    """Ends a run that nobody steps any more."""


class Loop:
    """A run that waits after each frame, lost ones too. It takes the arguments of `run`, but for `policy`.

    >>> with Loop(frames=20) as loop:
    ...     while loop.observation is not None:
    ...         _ = loop.step(loop.observation.proposal)
    """

    observation: Observation | None = None
    """The frame that waits for an answer; None once the run has ended."""
    result: Result | None = None
    """What `run` gives, once it has ended by itself."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        if "policy" in keywords:
            raise InputError("a loop takes no `policy`; give each request to `step`")
        self._events: Events = SimpleQueue()
        self._answers: Answers = SimpleQueue()
        thread = threading.Thread(target=_run, args=(self._events, self._answers, arguments, keywords), daemon=True)
        thread.start()
        self._stop = weakref.finalize(self, _stop, self._answers, thread)
        self._advance()

    def step(self, request: Request | None = None) -> Observation | None:
        """Answer `observation` as a policy would, and give the next one; None at the end of the run."""
        if self.observation is None:
            raise Error("the run has ended; make a new loop")
        self._answers.put(request)
        self._advance()
        return self.observation

    def close(self) -> None:
        """End the run where it stands, with no result."""
        self.observation = None
        self._stop()

    def __enter__(self) -> "Loop":  # noqa: PYI034, since `Self` needs Python 3.11
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _advance(self) -> None:
        event = None
        try:
            event = self._events.get()
        finally:
            if not isinstance(event, Observation):
                self.close()
        if isinstance(event, BaseException):
            raise event
        if isinstance(event, Observation):
            self.observation = event
        else:
            self.result = event


def _run(events: Events, answers: Answers, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> None:
    def policy(observation: Observation) -> Request | None:
        events.put(observation)
        answer = answers.get()
        if isinstance(answer, _Closed):
            raise answer
        return answer

    keywords = {"lost_frames": True, **keywords, "policy": policy}
    try:
        events.put(run(*arguments, **keywords))
    except BaseException as error:  # noqa: BLE001, since the stepping thread raises it
        events.put(error)


def _stop(answers: Answers, thread: threading.Thread) -> None:
    answers.put(_Closed())
    if thread is not threading.current_thread():
        thread.join()
