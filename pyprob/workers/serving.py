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
from pyprob.support.garbage import collect_seldom
from pyprob.workers import give_up, pickling
from pyprob.workers.messages import Crash, Request, Result, receive, send

_T = TypeVar("_T")


class _Server:
    def __init__(self, output: IO[bytes]) -> None:
        self._output = output
        self._crash_reasons: dict[int, str] = {}

    def serve(self, request: Request) -> None:
        """Run the tasks of `request` up to the first that fails, and send their results."""
        self._crash_reasons = request.crash_reasons
        for key in request.released:
            pickling.residents.pop(key, None)
        tasks, results = pickle.Unpickler(io.BytesIO(request.tasks)), list[Result]()
        while len(results) < request.size and not (results and results[-1].error):
            results.append(_run(request.code, tasks))
        try:
            reply, _ = pickling.dumps([results], pickling.residents)
        except PyprobError as error:
            reply = pickle.dumps([Result(None, error, [])])
        send(self._output, reply)

    def watch(self, sentence_id: int, work: Callable[[], _T]) -> _T:
        """See `give_up.Watcher`. The worker exits if a timeout leaves Prolog stuck."""
        if sentence_id in self._crash_reasons:
            raise LimitError(self._crash_reasons[sentence_id])
        send(self._output, sentence_id)
        try:
            return work()
        except LimitError as error:
            if engine.is_stuck():
                send(self._output, Crash(str(error), sentence_id, certain=True))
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
    """`error` in a form that survives pickling, with its traceback as a note."""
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
    """Queue the parent's requests. When they end the parent has gone, so exit at once."""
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
