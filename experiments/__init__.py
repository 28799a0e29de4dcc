"""Comparisons of solvers: their runs, statistics, tables and plots."""

from formicary.experiments import plots
from formicary.experiments.comparison import Comparison
from formicary.experiments.running.comparing import compare
from formicary.experiments.storage.records import Failure, StoredRun

__all__ = ["Comparison", "Failure", "StoredRun", "compare", "plots"]
