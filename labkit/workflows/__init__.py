"""The jobs that join files, bench and analysis."""
