"""Run each as `python -m benchmarks.NAME`, from the top of the checkout."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
