"""Time stored requests for bounds on one thread. It also runs under the first release, whose modules had other names.

Standard input is a pickle of (files, batches), where a batch is a list of (a file's number, the fields of `Children`).
It prints the processor's seconds, with the quickest of three tries for each batch.
"""

import pickle
import sys
from time import process_time

import gpuvar

try:
    from gpuvar._backends.choose import open_evaluator
    from gpuvar._backends.requests.two_machines import Children
except ImportError:
    from gpuvar._backends import open_evaluator  # type: ignore[attr-defined,no-redef]
    from gpuvar._backends.protocol import Children  # type: ignore[attr-defined,no-redef]

if __name__ == "__main__":
    files, batches = pickle.load(sys.stdin.buffer)
    evaluator = open_evaluator("native", 1)
    evaluator.load([gpuvar.read(file)._grid for file in files])
    total = 0.0
    for batch in batches:
        requests = [(shop, Children(**fields)) for shop, fields in batch]
        tries = []
        for _ in range(3):
            started = process_time()
            evaluator.answer(requests)
            tries.append(process_time() - started)
        total += min(tries)
    print(total)
