"""Prefect tasks: load, call one function, store."""
