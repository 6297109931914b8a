"""Prefect as our flows use it. The flows import it through here, so that telemetry is off first."""

from laborsearch.flows.runtime.backend import turn_off_telemetry

turn_off_telemetry()
