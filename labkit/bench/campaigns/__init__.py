"""A plan of measurements, run with prompts or unattended, and judged against limits."""
