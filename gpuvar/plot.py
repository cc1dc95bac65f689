"""Matplotlib pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from gpuvar._report.curves import distribution
from gpuvar._report.figures import comparison, progress
from gpuvar._report.gantt import gantt

__all__ = ["comparison", "distribution", "gantt", "progress"]
