"""What the Snakefile's rules call.

Every task starts by importing this package, before it has limited numpy's threads. So it must import nothing heavy.
"""

import os

RULES = os.path.realpath(os.path.join(os.path.dirname(__file__), "Snakefile"))
"""The path of the Snakefile. In a checkout, the one in this folder is a link to that at the top."""
FILE_KEY = "experiment"
"""`--config experiment=FILE` names a config without Snakemake reading it first."""
RETRY_KEY = "retry_failed"
"""`--config retry_failed=true` repeats the runs that failed."""
