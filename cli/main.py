"""The entry point: gathers the commands, and turns errors into one message and an exit code."""

import importlib
import logging
import pkgutil
import sys

import typer

from pedtwin.cli import commands
from pedtwin.core.errors import InputError, RunError


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="A test bench for people trackers.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(lambda: None)
    for module in pkgutil.iter_modules(commands.__path__):
        app.add_typer(importlib.import_module(f"{commands.__name__}.{module.name}").app)
    return app


def main() -> None:
    logging.basicConfig(format="pedtwin: %(message)s")
    try:
        build_app()(prog_name="pedtwin")
    except InputError as error:
        _fail(str(error), 2)
    except RunError as error:
        _fail(str(error), 1)
    except OSError as error:
        _fail(f"{error.filename or 'a file'}: {error.strerror or error}", 1)


def _fail(message: str, code: int) -> None:
    print(f"pedtwin: {message}", file=sys.stderr)
    sys.exit(code)
