"""Speed, measured side by side in one run. `make bench` runs these."""

import os

# One core for each contestant. This must come before NumPy is imported.
os.environ.update(
    dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
)
