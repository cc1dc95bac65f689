// This core's peak of 16-bit add-max steps, x = max(x + a, b), in registers on the widest vectors.
// Prints them per second.
#include <chrono>
#include <cstdio>

#if defined(__AVX512BW__)
constexpr int WIDTH = 32;
#elif defined(__AVX2__)
constexpr int WIDTH = 16;
#else
constexpr int WIDTH = 8;
#endif
typedef unsigned short Vector __attribute__((vector_size(2 * WIDTH)));

int main(int count, char**) {
  constexpr int CHAINS = 12;
  constexpr long ROUNDS = 10000000;
  const Vector time = Vector{} + (unsigned short)(2 + count), free = Vector{} + (unsigned short)(99 + count);
  Vector finishes[CHAINS];
  for (int chain = 0; chain < CHAINS; ++chain) finishes[chain] = Vector{} + (unsigned short)(chain + count);
  const auto start = std::chrono::steady_clock::now();
  for (long round = 0; round < ROUNDS; ++round) {
#pragma GCC unroll 12
    for (int chain = 0; chain < CHAINS; ++chain) {
      const Vector sum = finishes[chain] + time;
      finishes[chain] = sum > free ? sum : free;
    }
  }
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  long total = 0;
  for (const Vector& finish : finishes)
    for (int cell = 0; cell < WIDTH; ++cell) total += finish[cell];
  printf("%g %ld\n", (double)ROUNDS * CHAINS * WIDTH / seconds, total);
}
