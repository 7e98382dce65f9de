"""The trade between mu and epsilon over the degree, as a table for docs/methods/l1.md.

Run ``python -m support.mu_epsilon`` in the tests folder, with TEMPAVG_TEST_DATA set.
"""

import os
from pathlib import Path

import tempavg_core as ta
from support.masked_truth import FIELDS, network
from tempavg_algebra import epsilon

DEGREES = (0, 2, 4, 6, 9, 12, 15)
NETWORKS = ("1985-07", "1940-07", "1985-07 land")


def row(folder, degree):
    basis = f"sh(degree={degree})"
    distance = epsilon(basis, folder / FIELDS["mpi"])
    cells = [str(degree), f"{distance:.1f}"]
    for name in NETWORKS:
        with ta.collect_notes():
            mu = ta.weights(network(folder, name), f"l1(basis={basis}, weights=sparse)").mu
        cells += [f"{mu:.2f}", f"{mu * distance:.0f}"]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(f"| degree | ε | {' | '.join(f'mu, {name} | mu × ε' for name in NETWORKS)} |")
    for degree in DEGREES:
        print(row(Path(os.environ["TEMPAVG_TEST_DATA"]), degree), flush=True)
