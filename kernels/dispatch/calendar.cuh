// Working time on a machine that closes now and then.
//   first open moment: t, or the end of the closed period that holds t
//   end of work:       start + work + the closed time between the start and that end
// The simulations of a slice are close in time, so they go through the few periods that concern any of them together.
#pragma once
#include "rows.cuh"

// Looking at a few periods too many costs less than a branch that is hard to foresee.
constexpr int PERIODS_TOGETHER = 3;  // as in _backends/compiled/plant_layout.py

struct Period {
  int from, to;
};

// A calendar's periods, and the one at which the last search stopped.
struct Periods {
  const Period* periods;
  int& bookmark;

  // The first that ends after some simulation's moment. One at least must take part.
  METHOD const Period* first_after(Ints moment) const {
    int index = bookmark;
    while (any_less(moment, splat(periods[index - 1].to))) --index;
    while (!any_less(moment, splat(periods[index].to))) ++index;
    bookmark = index;
    return periods + index;
  }

  METHOD Ints first_open(Ints moment) const {
    const Ints past = where(takes_part(moment), moment + splat(1), Ints{});
    const Period* period = first_after(moment);
    Ints reopens{};
    do {
      FULLY_UNROLLED for (int i = 0; i < PERIODS_TOGETHER; ++i, ++period)
        reopens = where(splat(period->from) < past, splat(period->to), reopens);
    } while (any_less(splat(period->from), past));
    return most(reopens, moment);
  }

  // It is 0 for a simulation that takes no part.
  METHOD Ints end_of_work(Ints start, Ints work) const {
    Ints end = where(takes_part(start), start + work, Ints{});
    const Period* period = first_after(start);
    do {
      FULLY_UNROLLED for (int i = 0; i < PERIODS_TOGETHER; ++i, ++period) {
        const Ints from = splat(period->from);
        const Ints pause = most(splat(period->to) - most(from, start), Ints{});
        end = where(from < end, end + pause, end);
      }
    } while (any_less(splat(period->from), end));
    return least(end, splat(LAST_MOMENT));
  }
};
