"""Groups the cases by what happened in them, and lists the groups that miss their targets."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from benchmarks.search.scoring import TARGETS, Verdict

LEAST_CASES = 30  # A group with fewer says little.
EVERY_CASE = "all"


class Outcome(NamedTuple):
    name: str  # What finds the case again.
    labels: list[str]
    verdicts: list[Verdict]
    contradictions: list[str]


class Group(NamedTuple):
    name: str
    statement: str
    cases: int  # That made such a statement.
    share_right: float  # Each case weighs alike, however many statements it made.
    example: str  # The case with the most wrong ones.

    @property
    def shortfall(self) -> float:
        return TARGETS[self.statement] - self.share_right


def group(outcomes: Sequence[Outcome]) -> list[Group]:
    """A case is in the group of each label, and of each pair of them. The worst come first."""
    shares = defaultdict[tuple[str, str], dict[str, float]](dict)
    for outcome in outcomes:
        names = [EVERY_CASE, *outcome.labels, *map(" + ".join, combinations(outcome.labels, 2))]
        for statement in TARGETS:
            if rights := [is_right for kind, is_right in outcome.verdicts if kind == statement]:
                for name in names:
                    shares[name, statement][outcome.name] = sum(rights) / len(rights)
    groups = (
        Group(
            name, statement, len(cases), sum(cases.values()) / len(cases), min(cases, key=cases.__getitem__)
        )
        for (name, statement), cases in shares.items()
    )
    return sorted((one for one in groups if one.cases >= LEAST_CASES), key=lambda one: -one.shortfall)


def describe(outcomes: Sequence[Outcome], most: int) -> Iterator[str]:
    groups = group(outcomes)
    yield "| Statement | Cases | Right | Target | Groups that miss it | The worst |\n|---|---|---|---|---|---|"
    for statement, target in TARGETS.items():
        own = [one for one in groups if one.statement == statement]
        for whole in (one for one in own if one.name == EVERY_CASE):
            yield (
                f"| {statement} | {whole.cases:,} | {whole.share_right:.0%} | {target:.0%} "
                f"| {sum(one.shortfall > 0 for one in own)} of {len(own)} | {own[0].name}, {own[0].share_right:.0%} |"
            )
    yield "\n| Group | Statement | Cases | Right | Such as |\n|---|---|---|---|---|"
    for one in [one for one in groups if one.shortfall > 0][:most]:
        yield f"| {one.name} | {one.statement} | {one.cases} | {one.share_right:.0%} | {one.example} |"
    yield "\n| Contradiction | Cases | Most often with | Such as |\n|---|---|---|---|"
    sizes = Counter(label for outcome in outcomes for label in outcome.labels)
    for name, count in Counter(name for one in outcomes for name in set(one.contradictions)).most_common():
        found = [outcome for outcome in outcomes if name in outcome.contradictions]
        counts = Counter(label for outcome in found for label in outcome.labels)
        usual = sorted(counts, key=lambda label: -counts[label] / sizes[label])[:3]
        yield f"| {name} | {count} | {', '.join(usual)} | {found[0].name} |"
