"""A synthetic Holter whose true marks are known: the demo, and the signal behind tests and benchmarks."""

from holterview.simulate.scenario import T_SHAPES, Scenario
from holterview.simulate.simulation import Simulation, demo_path, simulate
from holterview.simulate.writers import write_edf, write_ishne

__all__ = ["T_SHAPES", "Scenario", "Simulation", "demo_path", "simulate", "write_edf", "write_ishne"]
