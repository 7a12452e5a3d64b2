"""Counts the crossings between C7eq and C7ax in a COLVAR file, and gives the free energy of C7ax."""

import math
import sys
from pathlib import Path

THERMAL_ENERGY = 2.494339
TRANSIENT = 0.2


def main() -> None:
    header, *lines = Path(sys.argv[1]).read_text().splitlines()
    columns = [header.split()[2:].index(name) for name in ("time", "phi", "ll.logweight")]
    rows = [[float(line.split()[column]) for column in columns] for line in lines if not line.startswith("#")]

    crossings, side = [], -1
    for time, phi, _ in rows:
        if (side < 0 and 0.6 < phi < 1.5) or (side > 0 and -2.9 < phi < -1):
            side = -side
            crossings.append(time)
    early = sum(time <= 2500 for time in crossings)
    print(f"{len(crossings)} crossings in {rows[-1][0] / 1000:g} ns, {early} of them in the first 2.5 ns")
    if crossings:
        weights = [0.0, 0.0]
        for _, phi, log_weight in rows[int(TRANSIENT * len(rows)) :]:
            weights[0 < phi < 2.2] += math.exp(log_weight)
        difference = THERMAL_ENERGY * math.log(weights[0] / weights[1]) if min(weights) > 0 else math.nan
        print(f"The first was at {crossings[0] / 1000:.2f} ns. F(C7ax) - F(rest) = {difference:.2f} kJ/mol")


if __name__ == "__main__":
    main()
