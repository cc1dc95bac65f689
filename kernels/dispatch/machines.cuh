// The machines of a stage, in every simulation of a slice: when one is free, which one a job takes, and when it ends.
//   free:   open, and its last job has ended
//   choice: the free one with the least changeover, and of those the first
//   end:    start + changeover + time, or if the changeover is done ahead, max(start, last end + changeover) + time,
//           all counted in working time
#pragma once
#include "calendar.cuh"
#include "plant.cuh"

constexpr int NO_FAMILY = -1;

// What a start gave.
struct Started {
  Ints end;
  Ints machine;  // within its stage; it is found only for a timetable
};

struct Machines {
  const Plant& plant;
  bool names_machines;   // for a timetable, in which it matters which of two equal machines a job takes
  Row ends, families;    // by machine: of its last job
  Row opens;             // by calendar: what `first_free` last found for its machines
  RowOf<int> bookmarks;  // by calendar

  METHOD Machines(const Plant& of, bool named, Arena& arena)
      : plant(of),
        names_machines(named),
        ends(allocate_row(arena, of.machines)),
        families(allocate_row(arena, of.machines)),
        opens(allocate_row(arena, of.calendars)),
        bookmarks(allocate_row<int>(arena, of.calendars)) {}

  // A copy, which no store can change, and so can stay in registers. A PLAIN section writes no timetable.
  template <bool PLAIN> METHOD Machines known() const {
    Machines copy = *this;
    copy.names_machines = !PLAIN && names_machines;
    return copy;
  }

  METHOD void reset() const {
    fill(families, plant.machines, NO_FAMILY);
    NOT_UNROLLED for (int index = 0; index < plant.calendars; ++index) bookmarks[index] = 1;
    NOT_UNROLLED for (int index = 0; index < plant.stages; ++index) {
      const Stage& stage = plant.stage(index);
      fill(ends.from(stage.first_machine), stage.machines, stage.ready);
    }
  }

  METHOD Periods periods(int calendar) const {
    return {reinterpret_cast<const Period*>(plant.at(plant.calendar(calendar).periods)), bookmarks[calendar]};
  }

  METHOD Ints first_end(int first_machine, int count) const {
    Ints first = ends[first_machine];
    NOT_UNROLLED for (int machine = 1; machine < count; ++machine) first = least(first, ends[first_machine + machine]);
    return first;
  }

  // The first moment from `moment` on at which a machine is free, given that one has ended by then.
  METHOD Ints first_free(const Stage& stage, Ints moment) const {
    if (stage.calendars == 1) return opens[stage.first_calendar] = periods(stage.first_calendar).first_open(moment);
    Ints first = splat(NO_TIME);
    NOT_UNROLLED for (int index = stage.first_calendar; index < stage.first_calendar + stage.calendars; ++index) {
      const Calendar& calendar = plant.calendar(index);
      opens[index] = periods(index).first_open(most(moment, first_end(calendar.first_machine, calendar.machines)));
      first = least(first, opens[index]);
    }
    return first;
  }

  // Whether any free machine serves as well as any other. Their ends are then kept in ascending order.
  METHOD bool are_alike(const Stage& stage) const {
    return !has_changeover(stage) && stage.calendars <= 1 && !(names_machines && stage.machines > 1);
  }

  // Gives the machine that ended first this new end. Returns the first end after that.
  METHOD Ints replace_first_end(const Stage& stage, Ints end) const {
    const Row own = ends.from(stage.first_machine);
    if (stage.machines == 1) return own[0] = end;
    const Ints first = least(end, own[1]);
    NOT_UNROLLED for (int machine = 1; machine < stage.machines; ++machine) {
      const Ints later = own[machine];
      own[machine - 1] = least(end, later);
      end = most(end, later);
    }
    own[stage.machines - 1] = end;
    return first;
  }

  METHOD Ints changeover(const Stage& stage, Ints from, Ints to) const {
    if (!stage.table) return where(from < Ints{}, Ints{}, where(from == to, Ints{}, splat(stage.changeover)));
    // Simulations with one list often agree, and then need no gather.
    const Ints entry = most(from, Ints{}) * splat(stage.families) + to;
    const int* table = plant.at(stage.table), first = element(entry, 0);
    const Ints time = any_less(Ints{}, entry ^ splat(first)) ? gathered(table, entry) : splat(table[first]);
    return where(from < Ints{}, Ints{}, time);
  }

  // Starts work at `now`, a moment at which a machine is free. A choice between machines with calendars needs
  // `first_free` to have just found it. `free` is raised to the first end of the stage's machines.
  METHOD Started start(const Stage& stage, Ints now, Ints work, Ints family, Ints& free) const {
    if (!are_alike(stage)) {
      if (WIDTH > 1 && stage.machines == 1) return start_on_only(stage, now, work, family, free);
      return start_on_best(stage, now, work, family, free);
    }
    const Ints end = stage.calendars ? periods(stage.first_calendar).end_of_work(now, work)
                                     : least(now + work, splat(LAST_MOMENT));
    if (!stage.is_unlimited) {
      const Ints first = replace_first_end(stage, where(takes_part(now), end, ends[stage.first_machine]));
      free = most(free, first);
    }
    return {end, Ints{}};
  }

  // A short cut for a CPU, which would wait for each step of the choice.
  METHOD Started start_on_only(const Stage& stage, Ints now, Ints work, Ints family, Ints& free) const {
    Ints &last_end = ends[stage.first_machine], &last_family = families[stage.first_machine];
    const Ints change = changeover(stage, last_family, family);
    const Ints end = end_after_changeover(stage, splat(stage.first_calendar), now, last_end, change, work);
    last_family = where(takes_part(now), family, last_family);
    last_end = where(takes_part(now), end, last_end);
    free = where(takes_part(now), end, free);
    return {end, Ints{}};
  }

  METHOD Started start_on_best(const Stage& stage, Ints now, Ints work, Ints family, Ints& free) const {
    Ints chosen = splat(-1), change = splat(NO_TIME), chosen_calendar{}, last_end{};
    int calendar = stage.first_calendar;
    NOT_UNROLLED for (int machine = stage.first_machine; machine < stage.first_machine + stage.machines; ++machine) {
      Ints free_from = ends[machine];
      if (stage.calendars) {
        if (machine == plant.calendar(calendar).first_machine + plant.calendar(calendar).machines) ++calendar;
        free_from = most(free_from, opens[calendar]);
      }
      const Ints own = where(now < free_from, splat(NO_TIME), changeover(stage, families[machine], family));
      chosen = where(own < change, splat(machine), chosen);
      chosen_calendar = where(own < change, splat(calendar), chosen_calendar);
      last_end = where(own < change, ends[machine], last_end);
      change = least(own, change);
    }
    chosen = where(takes_part(now), chosen, splat(-1));

    const Ints end = end_after_changeover(stage, chosen_calendar, now, last_end, change, work);
    NOT_UNROLLED for (int machine = stage.first_machine; machine < stage.first_machine + stage.machines; ++machine) {
      ends[machine] = where(chosen == splat(machine), end, ends[machine]);
      families[machine] = where(chosen == splat(machine), family, families[machine]);
    }
    free = most(free, first_end(stage.first_machine, stage.machines));
    return {end, chosen - splat(stage.first_machine)};
  }

  METHOD Ints end_after_changeover(const Stage& stage, Ints calendar, Ints now, Ints last_end, Ints change,
                                   Ints work) const {
    change = where(takes_part(now), change, Ints{});
    if (!stage.calendars) {
      const Ints begin = stage.ahead ? most(now, last_end + change) : now + change;
      return least(begin + work, splat(LAST_MOMENT));
    }
    Ints end{};
    NOT_UNROLLED for (int index = stage.first_calendar; index < stage.first_calendar + stage.calendars; ++index) {
      Ints begin = where(calendar == splat(index), now, splat(NO_TIME));
      if (!any_takes_part(begin)) continue;
      const Periods own = periods(index);
      if (stage.ahead) begin = most(begin, own.end_of_work(where(takes_part(begin), last_end, begin), change));
      end = most(end, own.end_of_work(begin, stage.ahead ? work : work + change));
    }
    return end;
  }
};
