"""A search on a Dask cluster.

A task searches some boxes for a slice of time, and hands back what it found and what is still
pending. It depends on its arguments alone, so Dask may run it again wherever it likes.
"""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any

from boxwood import _native
from boxwood._options import Options, flags
from boxwood._result import parse

SLICE = 0.5
# Used while some worker has nothing to do, so that there are soon boxes to share.
SHORT_SLICE = 0.05
# A slice is at least this many times as long as its set-up.
SETUP_FACTOR = 10
# One running and one queued, so that no worker waits for the client.
TASKS_PER_THREAD = 2
POLL = 0.1
CENSUS_PERIOD = 2.0
CLIENT_ONLY = ("timeout", "checkpoint", "checkpoint_interval", "resume", "certificate")


def search_slice(
    source: object, task_flags: list[str], part: bytes, seconds: float
) -> tuple[bytes, bool]:
    """The state after the slice, and whether the solver has finished with it."""
    began = time.monotonic()
    search = _native.Search(source, task_flags)
    search.restore(part)
    paused = search.run_slice(max(seconds, SETUP_FACTOR * (time.monotonic() - began)))
    state = search.state()
    assert state is not None, "nothing stops the set-up of a task"
    return state, not paused


def hold(source: object) -> object:
    """Puts the model on the cluster. Unlike scattered data, a task's result outlives its worker."""
    return source


def ask(client: Any, method: Callable[..., Any], *arguments: object) -> futures.Future[Any]:
    """Calls the cluster without waiting, so that a reply may take as long as the network needs."""

    async def call() -> Any:
        return await method(*arguments, asynchronous=True)

    return asyncio.run_coroutine_threadsafe(call(), client.loop.asyncio_loop)


def distribute(search: _native.Search, source: object, client: Any, options: Options) -> None:
    """Advances `search` on the cluster. Running it afterwards merges and ends it."""
    if not search.run_slice(SHORT_SLICE):
        return
    state = search.state()
    assert state is not None, "a search that pauses has been set up"
    pool = _native.Pool(state)
    shared = {name: value for name, value in options.items() if name not in CLIENT_ONLY}
    task_flags = _native.standard(flags, {**shared, "threads": options.get("threads") or 1})
    interval = float(options.get("checkpoint_interval") or 60)
    next_save = time.monotonic() + interval if options.get("checkpoint") else math.inf
    census, next_census, threads = ask(client, client.nthreads), time.monotonic(), 1
    model = client.submit(hold, source, pure=False)
    # The pool keeps a copy of each part until its result is back, so that a stop loses no box.
    running: dict[futures.Future[Any], tuple[int, Any]] = {}
    try:
        # The time limit leaves room to report one more result, as large as the largest so far.
        answered, largest = False, 0
        while not answered and (left := search.time_left(pool.boxes() + largest)) > 0:
            now = time.monotonic()
            if now >= next_census and census.done():
                threads = sum(census.result().values()) or 1
                census, next_census = ask(client, client.nthreads), now + CENSUS_PERIOD
            parts = pool.deal(max(0, TASKS_PER_THREAD * threads - len(running)))
            seconds = SLICE if len(running) + len(parts) > threads else SHORT_SLICE
            for ticket, part in parts:
                task = client.submit(search_slice, model, task_flags, part, seconds, pure=False)
                # If its worker dies with the result, Dask computes it again before it replies.
                running[ask(client, client.gather, task)] = ticket, task
            if not running:
                break
            done, _ = futures.wait(running, min(POLL, left), futures.FIRST_COMPLETED)
            if done:
                reply, before = done.pop(), pool.boxes()
                answered = pool.absorb(running.pop(reply)[0], *reply.result())
                largest = max(largest, pool.boxes() - before)
            if search.wants_rehearsal(pool.boxes()):
                search.restore(pool.join())
                search.rehearse(pool.boxes(), parse)
            elif now >= next_save:
                search.restore(pool.join())
                search.save()
                next_save = time.monotonic() + interval
    finally:
        search.restore(pool.join())
        for reply in (*running, census):
            reply.cancel()
        client.cancel([model, *(task for _, task in running.values())])
