// What the queues share. A queue holds the jobs that a section has yet to start, by their position on the list, each
// with the moment at which it arrives. That may lie ahead.
//   take:   the first position that waits for a stage and arrives before a limit. It returns the first arrival that is
//           left there. Any moment under the limit may stand for one under it, since a stage's limits never fall.
//   census: how many do so
#pragma once
#include "plant.cuh"

constexpr int BLOCK = 8;  // positions that a slice looks at together

// A position that is no job's, after whole blocks. A simulation that takes no part in a step writes there.
DEVICE int spare_position(int jobs) { return (jobs + BLOCK - 1) / BLOCK * BLOCK; }

// The limit that admits the jobs that have arrived by `now`. For no moment it is 0, which admits none.
DEVICE Ints limit_for(Ints now) { return where(takes_part(now), now + splat(1), Ints{}); }

// The jobs that wait at some moment.
struct Census {
  Ints waiting{};                      // a queue may stop counting when there are enough for a batch
  Ints next_arrival = splat(NO_TIME);  // after that moment; it holds where there are not

  METHOD void count(Ints arrival, Ints limit) {
    waiting = where(arrival < limit, waiting + splat(1), waiting);
    next_arrival = least(next_arrival, where(arrival < limit, splat(NO_TIME), arrival));
  }
};
