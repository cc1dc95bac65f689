// This core's float64 peak: independent multiply-adds in registers, on the widest vectors. Prints them per second.
#include <chrono>
#include <cstdio>

#if defined(__AVX512F__)
constexpr int WIDTH = 8;
#elif defined(__AVX__)
constexpr int WIDTH = 4;
#else
constexpr int WIDTH = 2;
#endif
typedef double Vector __attribute__((vector_size(8 * WIDTH)));

int main(int count, char**) {
  constexpr int CHAINS = 12;
  constexpr long ROUNDS = 100000000;
  Vector sums[CHAINS], factor = Vector{} + 0.5 * count;
  for (int chain = 0; chain < CHAINS; ++chain) sums[chain] = Vector{} + (double)(chain + count);
  const auto start = std::chrono::steady_clock::now();
  for (long round = 0; round < ROUNDS; ++round)
#pragma GCC unroll 12
    for (int chain = 0; chain < CHAINS; ++chain) sums[chain] = sums[chain] * factor + factor;
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  double total = 0;
  for (const Vector& sum : sums)
    for (int cell = 0; cell < WIDTH; ++cell) total += sum[cell];
  printf("%g %g\n", (double)ROUNDS * CHAINS * WIDTH / seconds, total);
}
