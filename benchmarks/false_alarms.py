"""How often the tests fire on 200 seeded maps; `scripts/benchmark false_alarms`.

The maps are those of tests/support/chance.py, of which the test suite runs the first few.
"""

from __future__ import annotations

import runpy
from pathlib import Path

MAPS = 200


def main() -> None:
    cases = runpy.run_path(str(Path(__file__).resolve().parents[1] / "tests/support/chance.py"))
    print("| Case | Maps that show something | Target | Result |\n| --- | --- | --- | --- |")
    for group, target in (("NOTHING", "≤ 8%"), ("PLANTED", "≥ 90%")):
        for name, case in cases[group].items():
            share = sum(map(case, range(MAPS))) / MAPS
            is_met = share <= 0.08 if group == "NOTHING" else share >= 0.9
            print(
                f"| {name} | {share:.1%} | {target} | {'met' if is_met else '**missed**'} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
