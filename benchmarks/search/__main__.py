"""Scores every statement on invented cases, or on the contests, and prints the worst groups.

python -m benchmarks.search [--cases N] [--seed N]
python -m benchmarks.search --seed N --write CASE > cases.csv
CASECAST_REFERENCE_DIR=... python -m benchmarks.search --contests [--every N]
"""

import argparse
import os
import sys
from functools import partial
from itertools import chain
from multiprocessing import get_context

from benchmarks.search.invented import draw_case, run_case
from benchmarks.search.real import run_contest
from benchmarks.search.report import describe

PROCESSES = 2


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.search", description=__doc__)
    parser.add_argument("--cases", type=int, default=2000, metavar="N")
    parser.add_argument("--seed", type=int, default=0, metavar="N")
    parser.add_argument("--most", type=int, default=40, metavar="N", help="list at most so many groups")
    parser.add_argument("--write", type=int, metavar="CASE", help="only print this case's file")
    parser.add_argument("--contests", action="store_true", help="score the contests instead")
    parser.add_argument(
        "--every", type=int, default=1, metavar="N", help="use only every Nth origin of those"
    )
    given = parser.parse_args()
    if given.write is not None:
        department, case = draw_case(given.seed, given.write)
        print(", ".join(department.labels), file=sys.stderr)
        print(case.file, end="")
        return
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")  # Each process has one core.
    with get_context("spawn").Pool(PROCESSES) as pool:
        if given.contests:
            from benchmarks.skill import WHOLE_CONTESTS  # It needs pandas.

            outcomes = list(chain(*pool.map(partial(run_contest, given.every), WHOLE_CONTESTS, 1)))
        else:
            outcomes = pool.map(partial(run_case, given.seed), range(given.cases), 10)
    print("\n".join(describe(outcomes, given.most)))


if __name__ == "__main__":
    main()
