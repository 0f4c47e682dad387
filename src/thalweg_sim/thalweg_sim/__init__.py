"""The embedded simulator, its scenarios, benchmarks and reports."""
