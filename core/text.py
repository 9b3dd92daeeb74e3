"""Reading users' text files, whatever saved them."""

from pathlib import Path

from pedtwin.core.errors import InputError


def read_text(path: str | Path, *, max_bytes: int) -> str:
    """The file's text, with "\\n" line ends and no byte-order mark."""
    try:
        if Path(path).stat().st_size > max_bytes:
            raise InputError(f"{path}: is over the limit of {max_bytes // 2**20} MiB; split it")
        return Path(path).read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from error
