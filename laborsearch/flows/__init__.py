"""Prefect flows, their schedule and their workers. Only this layer imports Prefect and Dask.

A command checks what it cheaply can, then runs its flow in a child process (`processes`). Prefect's settings,
logging and threads therefore never touch the caller, and nothing outlives it.
"""
