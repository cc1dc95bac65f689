"""The command line. Exit codes: 0 done, 2 bad input or usage, 1 anything else, 130 interrupted."""

import gc
import io
import os
import sys
import warnings
from importlib import import_module
from typing import NoReturn

import click

from gpuvar import __version__
from gpuvar._support.errors import BackendError, InputError

INTERRUPTED = 130
_COMMANDS = ["solve", "evaluate", "batch", "generate", "study", "doctor"]


class _Commands(click.Group):
    """Each command is a module here, imported when it is asked for."""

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
    """Find the order of jobs through two machines whose makespan has the lowest value-at-risk, and prove it."""


def _fail(message: str, code: int) -> NoReturn:
    from gpuvar._support.words import printable

    click.echo(f"gpuvar: {printable(message)}", err=True)
    sys.exit(code)


def main() -> NoReturn:
    # NumPy is not imported yet. Its BLAS threads would only spin beside ours, and slow every start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the console cannot show must not end the run
    warnings.showwarning = lambda message, *_, **__: click.echo(f"gpuvar: warning: {message}", err=True)
    try:
        sys.exit(gpuvar.main(prog_name="gpuvar", standalone_mode=False))
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        sys.exit(2)
    except click.UsageError as error:
        command = error.ctx.command_path if error.ctx else "gpuvar"
        _fail(f"{' '.join(error.format_message().split())} See {command} --help.", 2)
    except InputError as error:
        _fail(str(error), 2)
    except BackendError as error:
        _fail(str(error), 1)
    except OSError as error:
        place = os.fsdecode(error.filename) if error.filename else "the output"
        remedy = "" if ";" in str(error.strerror) else "; check the disk and the path, then run the command again"
        _fail(f"{place}: {error.strerror or error}{remedy}", 1)
    except MemoryError:
        _fail("out of memory; use a coarser --resolution, or fewer --threads", 1)
    except (click.Abort, KeyboardInterrupt):
        _fail("interrupted", INTERRUPTED)
