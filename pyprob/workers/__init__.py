"""Spreading work over processes, on this machine or on a Dask cluster.

Callers use `pool.workers`, and `shards` for a corpus that is passed over many times. The *parent*
is the user's process, and a *worker* is a process that it starts. A *task* is a function with its
arguments.
"""
