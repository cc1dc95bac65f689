// A plant as _backends/compiled/plant_layout.py lays it out: one array of ints, which opens with a Plant.
// Fields marked "offset" count ints from the start of that array. All times are in grid steps.
#pragma once
#include "rows.cuh"

// An operation is a word, with its stage's number within its section in the low bits.
constexpr int STAGE_BITS = 5, STAGE_MASK = (1 << STAGE_BITS) - 1;

// Stages that jobs go round, or one stage that no job comes back to. Jobs pass the sections in their order.
struct Section {
  int first_stage, stages;
  int visits;      // the most operations that a job has in it; more than one only in a loop
  int is_plain;    // whether none of its stages has a batch, a changeover or a calendar
  int operations;  // offset of (jobs, visits): column << STAGE_BITS | stage, or -1 after the job's last
  int column;      // of every job's one operation here, if that is the same for all; otherwise -1
};

struct Stage {
  int first_machine, machines;  // an unlimited stage has one, which is never busy
  int is_unlimited;
  int batch, fill_wait;
  int changeover;  // between any two families
  int table;       // offset of (families, families) changeovers, or 0
  int families;
  int ahead;
  int ready;
  int first_calendar, calendars;  // none if no machine ever closes
};

// Neighbouring machines of a stage that close at the same times.
struct Calendar {
  int first_machine, machines;
  int periods;  // offset. An empty period at 0 comes before them, and a few that never begin after them.
};

struct Plant {
  int in_order;
  int sections, stages, machines, calendars;  // how many
  int most_visits, largest_batch;
  int first_section, first_stage, first_calendar;  // offsets
  int release, family;                             // offsets of (jobs,); family is 0 if no stage has a changeover

  METHOD const int* at(int offset) const { return &in_order + offset; }
  METHOD const Section& section(int index) const { return reinterpret_cast<const Section*>(at(first_section))[index]; }
  METHOD const Stage& stage(int index) const { return reinterpret_cast<const Stage*>(at(first_stage))[index]; }
  METHOD const Calendar& calendar(int index) const {
    return reinterpret_cast<const Calendar*>(at(first_calendar))[index];
  }
};

DEVICE bool has_changeover(const Stage& stage) { return stage.changeover || stage.table; }

// The stage, with what PLAIN says of it in a form that the compiler can see.
template <bool PLAIN> DEVICE Stage known(Stage stage) {
  if constexpr (PLAIN) {
    stage.batch = 1;
    stage.fill_wait = stage.changeover = stage.table = stage.calendars = 0;
  }
  return stage;
}
