// The kernels are compiled once for each set of vector instructions. This is what each copy exports.
#pragma once

// The arrays of a batch. The kernels have twins of these, which each copy keeps to itself.
struct TwoMachineArrays {
  const long long* times;
  const double* pmf;
  const long long* tasks;
  const int* orders;
  const unsigned char* marks;
  double* out;
};

struct EnvelopeArrays {
  const long long* tasks;
  const int* records;
  const float *taps, *first, *second;
  double* out;
};

struct ScenarioArrays {
  double* pool;
  const long long* tasks;
  const int* ints;
  const double* reals;
  double* out;
};

// Runs the task with this index, in `scratch_size` doubles of scratch.
template <class Arrays> using RunTask = void(const Arrays&, long long index, double* scratch, long long scratch_size);

struct Variant {
  RunTask<TwoMachineArrays>* two_machines;
  RunTask<EnvelopeArrays>* envelopes;
  RunTask<ScenarioArrays>* scenarios;
};

extern const Variant variant_baseline, variant_avx2, variant_avx512;
