"""Options that take a list of numbers, such as `--pose 0.4 -0.2 0.3`."""

from typing import Any

from typer.core import TyperCommand

from thalweg.errors import InputError

_LISTS = ("--pose", "--seed", "--start", "--goal", "--box", "--cylinder", "--sphere")


class TakingLists(TyperCommand):
    """Options take a fixed number of values, so the numbers after one of `_LISTS` are joined into one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        joined: list[str] = []
        for word in args:
            if joined and joined[-1].partition("=")[0] in _LISTS and numbers(word):
                joined[-1] += f" {word}" if "=" in joined[-1] else f"={word}"
            else:
                joined.append(word)
        return list(super().parse_args(ctx, joined))


def numbers(text: str) -> list[float]:
    """Empty unless the text is all numbers."""
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        return []


def read_pose(option: str, text: str, sizes: tuple[str, ...] = ()) -> tuple[list[float], Any]:
    """The `sizes` that come first, and then a position or, with a quaternion, a 4x4 pose."""
    from thalweg.geometry.transforms import from_quaternion

    values, form = numbers(text), " ".join([*sizes, "X Y Z"])
    pose = values[len(sizes) :]
    if len(pose) not in (3, 7) or not all(abs(value) < 1e9 for value in values):
        raise InputError(option, "", f"'{text}' is not a {option[2:]}; give {form}, or {form} QX QY QZ QW")
    if pose[3:] and not any(pose[3:]):
        raise InputError(option, "", "the quaternion is zero; no rotation is 0 0 0 1")
    return values[: len(sizes)], from_quaternion(pose[:3], pose[3:]) if pose[3:] else pose


def read_target(pose: str, direction: tuple[float, float, float] | None) -> Any:
    target = read_pose("--pose", pose)[1]
    if len(target) == 4 and direction:
        raise InputError("--direction", "", "cannot go with a quaternion; give one of the two")
    return target
