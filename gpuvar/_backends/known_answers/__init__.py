"""A quick `check` of an evaluator against answers that are worked out here, with a module for each engine."""
