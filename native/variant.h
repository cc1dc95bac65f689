// The kernels are compiled once for each set of vector instructions. This is what each copy exports.
#pragma once

struct Arrays {
  const long long* times;
  const double* pmf;
  const long long* tasks;
  const int* orders;
  const unsigned char* marks;
  double* out;
};

using RunTask = void(const Arrays& arrays, long long index, double* scratch, long long scratch_size);

RunTask run_baseline, run_avx2, run_avx512;
