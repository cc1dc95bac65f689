// The lanes of one block, and CUDA's operations between them.
//
// Lanes are coroutines that run one at a time, in a shuffled order, from one meeting to the next. A warp runs all the way
// to a block barrier before another starts. That is the most that lanes can drift apart, so a missing barrier shows.
// For the thread sanitizer each lane is a fiber, and only barriers order their memory: as in CUDA, an exchange does not.
//
// A warp has 32 lanes. A team of another size gets narrower warps, which keeps the slow checks quick.
#include <sanitizer/tsan_interface.h>
#include <ucontext.h>

// The scheduler's own memory is shared without barriers, and its stacks are not the ones that the sanitizers know.
#define UNCHECKED __attribute__((noinline, no_sanitize("thread", "address", "undefined")))
#ifdef __SANITIZE_THREAD__
#define FOR_THREAD_SANITIZER(statement) statement
#else
#define FOR_THREAD_SANITIZER(statement)
#endif

struct Dimension {
  unsigned x, y;
};
static Dimension threadIdx, blockIdx, blockDim, gridDim;
static int warpSize;
static void (*run_kernel)();

// What the launch did. A meeting counts once for its block or its warp.
static struct {
  long long block_barriers, warp_barriers, exchanges, fast_doubles, fast_doubles_in_global;
} counts;

enum Meeting { END, BLOCK_BARRIER, WARP_BARRIER, EXCHANGE };

struct Lane {
  void* place[5];  // where it goes on
  void* fiber;
  bool started;
  Meeting meeting;
  unsigned long site;  // the chain of calls that led to the meeting
  unsigned turn;       // its exchanges so far
  long long offers[2];  // by the turn's parity: a lane may make its next offer before another has read its last
};

constexpr int MOST_LANES = 1024, STACK_BYTES = 1 << 17;
static Lane all_lanes[MOST_LANES], scheduler, *running;

UNCHECKED static void jump_to(Lane* lane) {
  FOR_THREAD_SANITIZER(__tsan_switch_to_fiber(lane->fiber, __tsan_switch_to_fiber_no_sync));
  __builtin_longjmp(lane->place, 1);
}

UNCHECKED static void meet(Meeting meeting) {
  running->meeting = meeting;
  running->site = 0;
  // A lane's stack starts with a frame pointer that lies outside it.
  for (void** frame = static_cast<void**>(__builtin_frame_address(0));; frame = static_cast<void**>(frame[0])) {
    running->site = 1000003 * running->site + reinterpret_cast<unsigned long>(frame[1]);
    if (static_cast<unsigned long>(static_cast<char*>(frame[0]) - reinterpret_cast<char*>(frame)) > STACK_BYTES) break;
  }
  if (!__builtin_setjmp(running->place)) jump_to(&scheduler);
}

// A meeting after which each lane sees what all that share `group` did before it.
UNCHECKED static void meet_and_share(Meeting meeting, [[maybe_unused]] char (&group)[2], unsigned& turn) {
  [[maybe_unused]] char* token = &group[turn++ % 2];  // in turns, so that nothing done after the meeting leaks in
  FOR_THREAD_SANITIZER(__tsan_release(token));
  meet(meeting);
  FOR_THREAD_SANITIZER(__tsan_acquire(token));
}

static char launch_tokens[2], block_tokens[2], warp_tokens[MOST_LANES][2];
static unsigned block_turns[MOST_LANES], warp_turns[MOST_LANES];

UNCHECKED static void lane_main() {
  for (;;) {
    FOR_THREAD_SANITIZER(__tsan_acquire(&launch_tokens[0]));
    run_kernel();
    FOR_THREAD_SANITIZER(__tsan_release(&launch_tokens[1]));
    meet(END);
  }
}

UNCHECKED static void resume(int number) {
  running = &all_lanes[number];
  threadIdx = {number % blockDim.x, number / blockDim.x};
  if (__builtin_setjmp(scheduler.place)) return;
  if (running->started) jump_to(running);
  running->started = true;
  static ucontext_t start;
  getcontext(&start);
  start.uc_stack = {malloc(STACK_BYTES), 0, STACK_BYTES};
  makecontext(&start, lane_main, 0);
  FOR_THREAD_SANITIZER(running->fiber = __tsan_create_fiber(0));
  FOR_THREAD_SANITIZER(__tsan_switch_to_fiber(running->fiber, __tsan_switch_to_fiber_no_sync));
  setcontext(&start);
}

UNCHECKED static void shuffled(int* turns, int count) {
  static unsigned long state = 1;
  for (int i = 0; i < count; ++i) {
    state = state * 6364136223846793005 + 1442695040888963407;
    const int other = (state >> 33) % (i + 1);
    turns[i] = i;
    turns[i] = turns[other];
    turns[other] = i;
  }
}

UNCHECKED static bool together(const Lane* lanes, int count) {
  for (int i = 1; i < count; ++i)
    if (lanes[i].meeting != lanes[0].meeting || lanes[i].site != lanes[0].site) return false;
  return true;
}

// Runs a warp to its next block barrier, or to its end.
UNCHECKED static void run_warp(int first) {
  const Lane* warp = &all_lanes[first];
  for (;;) {
    int turns[32];
    shuffled(turns, warpSize);
    for (int i = 0; i < warpSize; ++i) resume(first + turns[i]);
    if (!together(warp, warpSize)) fail("the lanes of a warp wait at different places");
    if (warp->meeting == END || warp->meeting == BLOCK_BARRIER) return;
    ++(warp->meeting == EXCHANGE ? counts.exchanges : counts.warp_barriers);
  }
}

UNCHECKED static void run_block() {
  const int lanes = blockDim.x * blockDim.y, warps = lanes / warpSize;
  FOR_THREAD_SANITIZER(scheduler.fiber = __tsan_get_current_fiber());
  FOR_THREAD_SANITIZER(__tsan_release(&launch_tokens[0]));
  for (;; ++counts.block_barriers) {
    int turns[MOST_LANES];
    shuffled(turns, warps);
    for (int i = 0; i < warps; ++i) run_warp(turns[i] * warpSize);
    if (!together(all_lanes, lanes)) fail("the lanes of a block wait at different barriers");
    if (all_lanes[0].meeting == END) break;
  }
  FOR_THREAD_SANITIZER(__tsan_acquire(&launch_tokens[1]));
}

// The kernels use only whole warps. `run_warp` checks that all lanes come, so any other mask would leave one out.
UNCHECKED static void check_mask(unsigned mask) {
  if (mask != 0xffffffff) fail("the mask of a warp operation leaves out a lane that takes part");
}

[[maybe_unused]] UNCHECKED static void __syncthreads() {
  meet_and_share(BLOCK_BARRIER, block_tokens, block_turns[running - all_lanes]);
}

[[maybe_unused]] UNCHECKED static void __syncwarp(unsigned mask) {
  check_mask(mask);
  meet_and_share(WARP_BARRIER, warp_tokens[(running - all_lanes) / warpSize], warp_turns[running - all_lanes]);
}

UNCHECKED static int lane_in_warp() { return (running - all_lanes) % warpSize; }

UNCHECKED static void offer(unsigned mask, long long bits) {
  check_mask(mask);
  running->offers[++running->turn % 2] = bits;
  meet(EXCHANGE);
}

UNCHECKED static long long offer_of(int source) {
  if (source < 0 || source >= warpSize) fail("an exchange names a lane outside its warp");
  return running[source - lane_in_warp()].offers[running->turn % 2];
}

template <class T> static T __shfl_sync(unsigned mask, T value, int source) {
  long long bits = 0;
  memcpy(&bits, &value, sizeof value);
  offer(mask, bits);
  bits = offer_of(source);
  memcpy(&value, &bits, sizeof value);
  return value;
}

// A lane with none that far below it keeps its own value.
template <class T> static T __shfl_up_sync(unsigned mask, T value, int steps) {
  return __shfl_sync(mask, value, lane_in_warp() < steps ? lane_in_warp() : lane_in_warp() - steps);
}

template <class T> static T __shfl_xor_sync(unsigned mask, T value, int bits) {
  return __shfl_sync(mask, value, lane_in_warp() ^ bits);
}

[[maybe_unused]] UNCHECKED static unsigned __ballot_sync(unsigned mask, bool condition) {
  offer(mask, condition);
  unsigned votes = 0;
  for (int source = 0; source < warpSize; ++source) votes |= static_cast<unsigned>(offer_of(source)) << source;
  return votes;
}

[[maybe_unused]] static int __ffs(int bits) { return __builtin_ffs(bits); }

// CUDA's operations on the two halves of a word.
template <class Operation> static unsigned by_halves(unsigned a, unsigned b, Operation operation) {
  return (operation(a & 0xffff, b & 0xffff) & 0xffff) | operation(a >> 16, b >> 16) << 16;
}
#define BY_HALVES(name, result)                                                  \
  [[maybe_unused]] static unsigned name(unsigned first, unsigned second) {       \
    return by_halves(first, second, [](unsigned a, unsigned b) { return result; }); \
  }
BY_HALVES(__vsub2, a - b)
BY_HALVES(__vcmpgtu2, a > b ? 0xffffu : 0u)
BY_HALVES(__vminu2, a < b ? a : b)
BY_HALVES(__vmaxu2, a > b ? a : b)
