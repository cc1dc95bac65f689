"""The command line.

`main` runs a command and turns its errors into one line and an exit code. Each command is the module of its name, and
`common` has the flags and output that they share.
"""

import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from gpuvar import __version__
from gpuvar._cli.exit_codes import BAD_INPUT, FAILED, INTERRUPTED
from gpuvar._support.errors import BackendError, InputError

_COMMANDS = ["solve", "check", "evaluate", "batch", "generate", "study", "doctor"]
# More than the readers' and the backends' imports create. At the default of 700, they are searched for garbage often.
_OBJECTS_BETWEEN_COLLECTIONS = 50_000
# glibc hands freed memory back to the system, and so faults in every temporary array anew, until it has seen a large
# block freed. From then on it keeps up to twice that block. The block itself is never touched, and costs nothing.
_KEPT_HEAP_BYTES = 16 << 20


class _Commands(click.Group):
    """The group of commands. It imports a command's module only when that is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        # What imports create lives to the end. Looking for garbage in it, now and at exit, only slows a short run.
        gc.disable()
        try:
            return getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        finally:
            gc.freeze()
            gc.enable()


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def gpuvar() -> None:
    """Find the order of jobs through a flow shop that has the earliest safe date, and say how sure that is."""


def _fail(message: str, code: int) -> NoReturn:
    """Print a one-line error and exit."""
    from gpuvar._support.words import printable

    click.echo(f"gpuvar: {printable(message)}", err=True)
    sys.exit(code)


def _prepare_process() -> None:
    """Set up threads, memory, the console and warnings for a command-line run."""
    # NumPy is not imported yet. Its BLAS threads would only spin beside ours, and slow every start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ["JAX_PLATFORMS"] = "cpu"  # all that is used here; on a GPU, JAX would take the memory that CuPy needs
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    bytes(_KEPT_HEAP_BYTES)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the console cannot show must not end the run
    warnings.showwarning = lambda message, *_, **__: click.echo(f"gpuvar: warning: {message}", err=True)


def main() -> NoReturn:
    """Run the command in `sys.argv`, and exit with its code."""
    _prepare_process()
    try:
        sys.exit(gpuvar.main(prog_name="gpuvar", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(BAD_INPUT)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "gpuvar"
        message = " ".join(error.format_message().split())
        _fail(f"{message} See {command} --help.", BAD_INPUT)
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except BackendError as error:
        _fail(str(error), FAILED)
    except OSError as error:
        place = os.fsdecode(error.filename) if error.filename else "the output"
        has_remedy = ";" in str(error.strerror)
        remedy = "" if has_remedy else "; check the disk and the path, then run the command again"
        _fail(f"{place}: {error.strerror or error}{remedy}", FAILED)
    except MemoryError:
        _fail("out of memory; use a coarser --resolution, or fewer --threads", FAILED)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", INTERRUPTED)
