"""Summing up the noise that was found in the planes or the signals of a file."""

from collections import defaultdict
from dataclasses import dataclass

from tvgraver.batch.stack_denoiser import Plans, StackDenoiser
from tvgraver.denoising.plan import Plan
from tvgraver.formats.contents.picture import Signals
from tvgraver.formats.contents.stack import CHANNEL
from tvgraver.formats.losses import listed

MOST_PLANES_NAMED = 5


@dataclass(frozen=True)
class StackFindings:
    weights: tuple[float, ...]  # for each channel or signal
    sentences: tuple[str, ...]
    notices: tuple[str, ...]


def findings_of(denoiser: StackDenoiser) -> StackFindings:
    """A channel with many planes is represented by the plane that has its median weight."""
    if (signals := denoiser.first.interpretation.signals) is not None:
        return findings_in_table(signals, denoiser.measured[0, 0])
    channels: dict[tuple[int, int], list[Plan]] = defaultdict(list)
    planes_with: dict[str, list[int]] = defaultdict(list)
    notices: dict[str, str] = {}
    all_series = denoiser.stack.series
    for (series, plane), plans in sorted(denoiser.measured.items()):
        for plan in filter(None, plans):
            channels[series, all_series[series].channel_of(plane)].append(plan)
            for notice in plan.notices:
                # Notices that differ only in their figures are given once.
                key = "".join(filter(str.isalpha, notice))
                notices.setdefault(key, notice)
                planes_with[key].append(sum(each.count for each in all_series[:series]) + plane + 1)
    weights: list[float] = []
    sentences = []
    for (series, channel), found in sorted(channels.items()):
        typical = sorted(found, key=lambda plan: plan.weights)[len(found) // 2]
        weights += typical.weights
        differ = any(plan.sentence != typical.sentence for plan in found)
        where = []
        if len(all_series) > 1:
            where.append(f"picture {series + 1}")
        if CHANNEL in all_series[series].axes:
            where.append(f"channel {channel + 1}")
        if differ:
            where.append("a typical plane")
        prefix = f"{', '.join(where).capitalize()}: " if where else ""
        sentences += [prefix + typical.sentence] if typical.sentence else []
    is_single = len(denoiser.measured) == 1
    return StackFindings(
        tuple(map(float, weights)),
        tuple(sentences),
        tuple(
            text if is_single else f"{_planes(planes_with[key])}: {text}"
            for key, text in notices.items()
        ),
    )


def _planes(numbers: list[int]) -> str:
    names = [str(number) for number in numbers[:MOST_PLANES_NAMED]]
    if len(numbers) > len(names):
        names.append(f"{len(numbers) - len(names):,} more")
    return f"Plane {names[0]}" if len(numbers) == 1 else f"Planes {listed(names)}"


def findings_in_table(signals: Signals, plans: Plans) -> StackFindings:
    found = [
        (f"{signals.title(index)}: " if len(plans) > 1 else "", plan)
        for index, plan in zip(signals.names, plans, strict=True)
        if plan
    ]
    return StackFindings(
        tuple(float(plan.weights[0]) for _, plan in found),
        tuple(title + plan.sentence for title, plan in found if plan.sentence),
        tuple(title + notice for title, plan in found for notice in plan.notices),
    )
