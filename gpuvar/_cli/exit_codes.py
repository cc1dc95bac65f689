"""What a command's exit code means."""

DONE = 0
FAILED = 1  # for any reason but the two below
BAD_INPUT = 2  # or bad usage
INTERRUPTED = 130  # as shells report Ctrl-C: 128 + SIGINT
