// One copy of the kernels. The build sets the instruction set and names the entry point with GPUVAR_VARIANT.
#include "variant.h"

#include <math.h>
#include <string.h>

// Internal linkage keeps the linker from sharing an inline function between copies for different instruction sets.
namespace {
#include "../kernels/gpuvar.cu"
}

void GPUVAR_VARIANT(const Arrays& arrays, long long index, double* scratch, long long scratch_size) {
  const Batch batch{arrays.times,  arrays.pmf,   reinterpret_cast<const Task*>(arrays.tasks),
                    arrays.orders, arrays.marks, arrays.out};
  const Stack global{scratch, scratch_size, 0}, shared{nullptr, 0, 0};
  switch (batch.tasks[index].kind) {
    case MAKESPAN: return run_task<MAKESPAN>(batch, index, global, shared);
    case PATHS: return run_task<PATHS>(batch, index, global, shared);
    default: return run_task<CHILDREN>(batch, index, global, shared);
  }
}
