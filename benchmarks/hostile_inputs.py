"""Times `exact` beside `sweep` on crowds that are hard to bound. Exits 1 if it takes 3x as long."""

import argparse
import sys
import timeit
from functools import partial
from pathlib import Path

from sharecam_ros.solver import solve, warm_up

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
from support.awkward import CAMERA, KINDS, awkward_crowd


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--users", type=int, nargs="+", default=[10, 100, 300, 1000, 3000])
    counts = parser.parse_args().users
    warm_up("exact", notify=print)
    worst = 0.0
    print(f"{'crowd':16}{'users':>8}{'exact, ms':>12}{'sweep, ms':>12}{'ratio':>8}")
    for kind in KINDS:
        for users in counts:
            rectangles = awkward_crowd(kind, users)
            exact, sweep = (
                min(timeit.repeat(partial(solve, rectangles, CAMERA, method), number=1, repeat=3))
                for method in ("exact", "sweep")
            )
            worst = max(worst, exact / sweep)
            print(f"{kind:16}{users:8}{exact * 1e3:12.2f}{sweep * 1e3:12.2f}{exact / sweep:8.2f}")
    print(f"At worst, exact took {worst:.2f} times as long as sweep.")
    return int(worst > 3)


if __name__ == "__main__":
    sys.exit(main())
