"""What it means when the best smooth transition lies at a bound of the search."""

from collections.abc import Iterator, Sequence

from thresholdcce.inference.smooth import Bound


def bound_warnings(bounds: Sequence[Bound], z: str, width: float) -> Iterator[str]:
    if "abrupt" in bounds:
        best = (
            "the best transition is the narrowest that is searched, so its width and speed are "
            "only bounds"
            if width
            else "no smooth transition fits better than a jump, so this fit is that jump, with "
            "intervals that also allow for a gradual change"
        )
        yield f"The change is abrupt: {best}. Report the jump, from fit_robust() or --robust."
    if "linear" in bounds:
        yield (
            f"The slopes change almost linearly in {z}: the best transition is the widest that is "
            "searched, so the data show no threshold and no two regimes. Read only the slopes at "
            f"given values of {z}, not the place, the width or the whole change. A linear model "
            f"with each switching regressor times {z} says the same more simply."
        )
    for side, far in (("lowest", "below"), ("highest", "above")):
        if side in bounds:
            yield (
                f"The transition lies at the edge of the data: its place is the {side} that is "
                f"searched, and the best may lie beyond. Few rows show the slopes {far} it, so "
                f"read only the slopes at given values of {z}. Look for outliers in {z}, try a "
                f"smaller trim, or let the slopes change with another scale of {z}, such as its "
                "logarithm."
            )
