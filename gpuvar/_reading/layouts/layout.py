"""What a layout's recogniser finds."""

from dataclasses import dataclass

# The columns of one machine's time, by part: min, mode and max; or time, perhaps with sd, variance or cv; or start and
# end. There may be a setup too. A part has two columns where it is split, into hours and minutes or a day and a time.
Stage = dict[str, list[int]]
# Indexes into the table, by job and machine.
Groups = dict[str, dict[str, list[int]]]


@dataclass(eq=False, repr=False)
class Layout:
    """Where each job's time on each machine stands in a table."""

    stages: dict[str, Stage]  # by machine, in routing order
    rows: Groups
    job_column: int | None
    is_long: bool  # whether each row is about one machine
    piece_column: int | None = None  # of an event log or with --together: which past piece a row is about

    @property
    def has_repeats(self) -> bool:
        """Whether any job has several rows for one machine."""
        return any(len(indexes) > 1 for by_machine in self.rows.values() for indexes in by_machine.values())

    @property
    def distinct_stages(self) -> list[Stage]:
        """The machines of a machine column share one."""
        return list({id(stage): stage for stage in self.stages.values()}.values())

    @property
    def is_log(self) -> bool:
        return any("start" in stage for stage in self.stages.values())

    @property
    def groups(self) -> list[list[int]]:
        """The rows of each job on each machine."""
        return [indexes for by_machine in self.rows.values() for indexes in by_machine.values()]

    def rows_of(self, job: str) -> list[int]:
        """All of a job's rows."""
        groups = list(self.rows[job].values())
        return sorted(index for indexes in groups for index in indexes) if self.is_long else groups[0]
