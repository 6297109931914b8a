"""Prefect flows, schedules and task runners. Importing this package does not import Prefect."""
