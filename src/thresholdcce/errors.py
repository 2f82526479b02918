"""The exceptions and warnings of the package."""


class InputError(ValueError):
    """The data or the settings cannot be used. The message names the cause and the remedy."""


class UnavailableError(InputError):
    """Data could not be downloaded now; a later try may succeed."""


class ThresholdWarning(UserWarning):
    """The fit succeeded, but its numbers deserve caution."""
