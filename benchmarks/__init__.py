"""Speed, measured side by side in one run. `make bench` runs these."""

import os

from ohsaki_ms.workers.local import THREAD_VARIABLES

# One core for each contestant. This must come before NumPy is imported.
os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
