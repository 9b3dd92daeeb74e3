"""Loading a user's class from `module:Class`."""

import importlib
import sys
import traceback
from pathlib import Path
from typing import Any

from pedtwin.core.errors import InputError, suggest


def load_class(reference: str) -> Any:
    """Import `module:Class`, looking in the current folder first, as `python -m` would."""
    module_name, _, class_name = reference.partition(":")
    module_name = module_name.removesuffix(".py")
    if not all(part.isidentifier() for part in (*module_name.split("."), class_name)):
        raise InputError(f"{reference}: write it as module:Class, such as mine:MyTracker")
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.insert(0, here)
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(module_name)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{module_name}.".startswith(f"{missing}."):
            raise InputError(
                f"{reference}: no module '{module_name}'; run from its folder, or install it"
            ) from error
        raise InputError(f"{reference}: importing it failed with {describe(error)}") from error
    if not callable(found := getattr(module, class_name, None)):
        classes = [name for name, value in vars(module).items() if isinstance(value, type)]
        raise InputError(f"{reference}: no class '{class_name}'; {suggest(class_name, classes)}")
    return found


def describe(error: BaseException) -> str:
    """An exception in one line, with the file and line that raised it."""
    text = f"{type(error).__name__}: {error}"
    frames = traceback.extract_tb(error.__traceback__)
    if not frames or isinstance(error, SyntaxError):
        return text
    own = [frame for frame in frames[1:] if "site-packages" not in frame.filename] or frames
    return f"{text} ({Path(own[-1].filename).name}, line {own[-1].lineno})"
