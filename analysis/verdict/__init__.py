"""Whether a trace is this antenna's, and if so how the antenna was really built (docs/verdict.md)."""
