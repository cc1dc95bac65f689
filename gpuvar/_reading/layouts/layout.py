"""What a layout's recogniser finds."""

from dataclasses import dataclass, field

# The columns of one machine's time, by part: min, mode and max; or time, perhaps with sd, variance or cv; or start and
# end. There may be a setup too. A part has two columns where it is split, into hours and minutes or a day and a time.
Stage = dict[str, list[int]]
# Indexes into the table, by job and machine. A later visit to a machine counts as one more, under a name of its own.
Groups = dict[str, dict[str, list[int]]]


@dataclass(eq=False, repr=False)
class Layout:
    """Where each job's time on each machine stands in a table."""

    stages: dict[str, Stage]  # by machine, in routing order
    rows: Groups
    job_column: int | None
    is_long: bool  # whether each row is about one machine
    piece_column: int | None = None  # of an event log or with --together: which past piece a row is about
    revisits: dict[str, str] = field(default_factory=dict)  # the machine of each name that stands for a later visit
    routes: dict[str, list[str]] = field(default_factory=dict)  # of the jobs that do not keep to the order of `stages`

    @property
    def machines(self) -> list[str]:
        """In routing order, without the later visits."""
        return [machine for machine in self.stages if machine not in self.revisits]

    def route(self, job: str) -> list[str]:
        """Those of `stages` that a job has rows for, in the order in which it takes them."""
        return self.routes.get(job) or [machine for machine in self.stages if machine in self.rows[job]]

    def own_route(self, job: str) -> list[str] | None:
        """The machines that a job visits, or None if it passes them all once and in order."""
        visited = [self.revisits.get(machine, machine) for machine in self.route(job)]
        return None if visited == self.machines else visited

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
