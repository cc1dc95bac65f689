"""The JAX backend beside another, on the same work: cold (import and compilation) and warm."""

from functools import partial

import gpuvar
from benchmarks.common import CASES, by_risk, header, parser, row, seconds, solve_sets
from gpuvar._generate import recipes


def main() -> None:
    other = parser(__doc__).parse_args().backend
    header("work", "JAX cold, s", "JAX warm, s", f"{other}, s", "JAX warm / it")
    work = {
        "27 grid instances of 30 jobs": by_risk(recipes("grid", jobs=[30], count=1, risks=[0.05])),
        "then `matched/8-1.csv`": {0.05: [gpuvar.read(CASES / "matched" / "8-1.csv")]},
    }
    for name, sets in work.items():
        cold, warm = (seconds(partial(solve_sets, sets, "jax")) for _ in range(2))
        theirs = seconds(partial(solve_sets, sets, other), 5)
        values = [[result.value for result in solve_sets(sets, backend)] for backend in ("jax", other)]
        if values[0] != values[1]:
            raise SystemExit(f"the backends disagree on {name}: {values}")
        row(name, cold, warm, theirs, warm / theirs)


if __name__ == "__main__":
    main()
