"""Settings and the run: the only place that starts an analysis."""
