"""Trace files, as analysers, simulators and people write them."""
