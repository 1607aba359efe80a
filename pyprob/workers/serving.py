"""The program that a worker runs. Requests come on standard input; see messages.py."""

from __future__ import annotations

import io
import os
import pickle
import queue
import sys
import threading
import traceback
import warnings
from collections.abc import Callable
from typing import IO, TypeVar

from pyprob.errors import EngineError, LimitError, PyprobError
from pyprob.grammar import engine
from pyprob.support.digests import code_digest
from pyprob.workers import give_up, pickling
from pyprob.workers.messages import Crash, Request, Result, receive, send
from pyprob.workers.process import collect_seldom

_T = TypeVar("_T")


class _Server:
    def __init__(self, output: IO[bytes]) -> None:
        self._output = output
        self._verdicts: dict[int, str] = {}

    def serve(self, request: Request) -> None:
        """The tasks after one that fails are left out."""
        self._verdicts = request.verdicts
        for key in request.released:
            pickling.held.pop(key, None)
        tasks, results = pickle.Unpickler(io.BytesIO(request.tasks)), list[Result]()
        while len(results) < request.size and not (results and results[-1].error):
            results.append(_run(request.code, tasks))
        try:
            reply, _ = pickling.dumps([results], pickling.held)
        except PyprobError as error:
            reply = pickle.dumps([Result(None, error, [])])
        send(self._output, reply)

    def watch(self, mark: int, work: Callable[[], _T]) -> _T:
        if mark in self._verdicts:
            raise LimitError(self._verdicts[mark])
        send(self._output, mark)
        try:
            return work()
        except LimitError as error:
            if engine.is_stuck():
                send(self._output, Crash(str(error), mark, certain=True))
                os._exit(1)
            raise
        finally:
            send(self._output, None)


def _run(code: str, tasks: pickle.Unpickler) -> Result:
    value = failure = None
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            if code != code_digest():
                raise EngineError("a worker has another version of pyprob; install the same one")
            function, arguments = tasks.load()
            value = function(*arguments)
        except Exception as error:
            failure = _portable(error)
    return Result(value, failure, [(str(each.message), each.category) for each in caught])


def _portable(error: Exception) -> Exception:
    """Pickling keeps neither a traceback nor a cause, and not every error survives it."""
    story = f"In a worker:\n{''.join(traceback.format_exception(error)).rstrip()}"
    if isinstance(error, PyprobError) and error.__cause__ is None:
        return error
    try:
        copy: Exception = pickle.loads(pickle.dumps(error))
    except Exception:
        return EngineError(story)
    copy.add_note(story)
    return copy


def _listen(stream: IO[bytes], requests: queue.SimpleQueue[Request]) -> None:
    """The end of the input means that the parent has gone, however busy this process is."""
    try:
        while True:
            requests.put(receive(stream))
    finally:
        os._exit(0)


def main() -> None:
    """Answer requests until the parent goes. What a task prints goes to standard error."""
    source, output = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    sys.set_int_max_str_digits(int(sys.argv[1]))
    collect_seldom()
    requests = queue.SimpleQueue[Request]()
    threading.Thread(target=_listen, args=(source, requests), daemon=True).start()
    give_up.watcher = server = _Server(output)
    try:
        while True:
            server.serve(requests.get())
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    main()
