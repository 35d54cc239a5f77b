"""How often the intervals of positioning, runout and play hold a truth that is known.

Run as `python benchmarks/intervals.py`. The rates do not depend on the machine.
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.truths import CASES, coverage

TRIALS = 1000

for case in CASES:
    rates = ", ".join(f"{name} {100 * rate:.1f}" for name, (rate, _) in coverage(case, TRIALS).items())
    print(f"{case}: {rates}")
