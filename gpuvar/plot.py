"""Matplotlib pictures. Each function draws on `ax`, or on a new figure, and returns the axes."""

from gpuvar._report.figures import comparison, distribution, gantt, progress

__all__ = ["comparison", "distribution", "gantt", "progress"]
