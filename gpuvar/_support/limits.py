"""What one instance may hold. All of it is checked before the grid is allocated."""

MAX_JOBS = 5_000
MAX_MACHINES = 20  # stages
# The dispatch kernels' limits: machines that are not unlimited, and a job's operations with all its rework.
MAX_PARALLEL_MACHINES = 64
MAX_OPERATIONS = 64
MAX_TABLED_FAMILIES = 1024  # a table of changeovers then takes 4 MB
MAX_PERIODS = 10_000  # of one stage's overtime or downtime
# They hold a time beside its stage in 32 bits, and add a few dates in as many.
MAX_OPERATION_STEPS = (1 << 26) - 1
MAX_HORIZON = (1 << 29) - 1
# Scenarios x jobs x machines of a scenario table.
MAX_SCENARIO_TIMES = 2_000_000
# A shop with at most this many combinations of times is solved exactly, by listing them.
MAX_LISTED_SCENARIOS = 1 << 18
# Scenarios x jobs x machines that one sample holds on the device, at 2 or 4 bytes each.
MAX_SAMPLE_TIMES = 1 << 25
# The grid points of all times together, from each one's min to its max. Each takes 20 bytes.
MAX_GRID_POINTS = 20_000_000
# An exact evaluation costs about jobs x width x spread, and a time limit cannot cut the first one short.
MAX_WIDTH = 2_000  # grid steps from one time's min to its max
MAX_SPREAD = 1_000  # grid steps in the standard deviation of one machine's total
# Dependent times are never convolved, and may be wider while this many steps hold the widest one once for each job and
# machine on a path. An order's distribution is an array of up to that length, and a schedule keeps one for each job.
MAX_JOINT_PATH = 1_000_000
# An automatic grid stays this small where it can, so that an exact evaluation takes at most tenths of a second.
EASY_WIDTH = 200
EASY_SPREAD = 400
# Times with few values far apart leave no frequency to skip. For those: the sum of their widths x the variance of one
# machine's total, in grid steps. At this limit an evaluation takes several seconds.
MAX_SPARSE_WORK = 5_000_000_000
# The kernels hold times as 32-bit integers, and add two of them.
MAX_TOTAL = 500_000_000  # grid steps in the sum of all max times and the latest date
# Beyond these a step or a time has lost its digits in float64, or overflows when squared.
FINEST_STEP = 1e-9
LARGEST_TIME = 1e15
# Room for about a million rows of history.
MAX_FILE_BYTES = 16 << 20
# A shop's description. TOML is parsed at about a megabyte a second.
MAX_SHOP_BYTES = 2 << 20
# A text table with an instance column may be larger. A run keeps about half a kilobyte for each of its instances.
MAX_INSTANCES = 2_000_000
MAX_TABLE_CELLS = 10_000_000  # rows x columns, the empty cells too
MAX_UNPACKED_BYTES = 64 << 20  # a workbook's parts together
