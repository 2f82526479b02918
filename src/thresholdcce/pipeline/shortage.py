"""What to tell a user whose disk or memory has run out."""

import errno
import os

_DISK = {
    errno.ENOSPC: "The disk is full. Free some space",
    errno.EDQUOT: "Your disk quota is used up. Free some space",
    errno.EFBIG: "A file is larger than this system allows. Raise the limit (ulimit -f)",
}


def shortage(error: BaseException) -> str | None:
    """None if the error has another cause."""
    number = error.errno if isinstance(error, OSError) else None
    if isinstance(error, MemoryError) or number == errno.ENOMEM:
        return (
            "There is not enough memory. Use fewer rows, regressors or cores (C(g) makes a "
            "regressor of each level of g), or allow more memory."
        )
    if number not in _DISK:
        return None
    file = getattr(error, "filename", None)
    return f"{file} could not be written. " * bool(file) + f"{_DISK[number]}, and run again."


def disk_shortage_in(output: str) -> str | None:
    """The same, from what another process printed."""
    errors = (OSError(number, os.strerror(number)) for number in _DISK)
    return next((shortage(error) for error in errors if str(error) in output), None)
