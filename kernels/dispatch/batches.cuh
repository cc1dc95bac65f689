// Waiting for a batch to fill. A stage that has a free machine and too few jobs starts them at its
//   patience = fill_wait + the first moment, since its last start, at which it had both a free machine and a job
// unless enough have arrived before that. Each simulation of the slice has its own patience.
#pragma once
#include "queue.cuh"

// `now`, or NO_TIME in the simulations that go on waiting. Their `look` becomes the next moment that can change that.
// `patience` is NO_TIME after a start. `local` is the stage's number in its section.
template <class Queue>
DEVICE Ints unless_filling(const Queue& queue, const Stage& stage, int local, Ints now, Ints& look, Ints& patience) {
  const Ints from_now = least(now + splat(stage.fill_wait), splat(LAST_MOMENT));
  patience = where(takes_part(now), least(patience, from_now), patience);
  const Ints limit = where(now < patience, now + splat(1), Ints{});
  const Census census = queue.census(local, limit, stage.batch);
  const auto waits = (Ints{} < limit) & (census.waiting < splat(stage.batch));
  look = where(waits, least(patience, census.next_arrival), look);
  return where(waits, splat(NO_TIME), now);
}
