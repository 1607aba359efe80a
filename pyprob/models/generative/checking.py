"""Dead ends and lost probability mass (Schmid 2002, sections 3.4.1 and 3.4.2)."""

from __future__ import annotations

import math
import random
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from pyprob.errors import Place
from pyprob.grammar.generator import Context, Event
from pyprob.models.generative.closure import Closure, Production
from pyprob.models.generative.equations import Equations, Solution
from pyprob.models.generative.process import Process
from pyprob.models.generative.sampling import Derivation, Sampler
from pyprob.support.progress import track

_NEGLIGIBLE = 1e-6  # Where derivations only just end, Newton's method is no more exact than this.
_SHOWN, _STEPS = 5, 8
_START = "start"


@dataclass(frozen=True)
class DeadEnd:
    """Of type "I", `rule` never succeeds in `context`. Of type "II", it calls for that in vain."""

    type: str
    context: str
    rule: str
    place: Place | None
    mass: float
    _steps: Callable[[], Iterable[tuple[Context, Event]]] = field(repr=False, compare=False)

    @cached_property
    def example(self) -> list[str]:
        """A derivation that ends here, as each context with the rule that expands it."""
        return [f"{context.text}  by  {event.text}" for context, event in self._steps()]

    def __getstate__(self) -> dict[str, Any]:
        """The example is worked out now, so that a copy needs no grammar."""
        return vars(self) | {"example": self.example, "_steps": list}

    def __str__(self) -> str:
        trouble = "never succeeds in" if self.type == "I" else "cannot expand"
        heading = f"type {self.type} dead end, losing {self.mass:.4g}: `{self.rule}` {trouble}"
        lines = [f"{self.place}: " * bool(self.place) + f"{heading} {self.context}"]
        lines += [f"({len(self.example) - _STEPS} earlier steps)"] * (len(self.example) > _STEPS)
        return "\n    ".join([*lines, *self.example[-_STEPS:]])


@dataclass(frozen=True)
class Report:
    """What `check` finds; docs/generative.md defines each figure."""

    exact: bool
    lost_mass: float
    bounds: tuple[float, float]
    type_i: float | None
    type_ii: float
    endless: float
    contexts: int
    categories: dict[str, int]
    free_parameters: int
    dead_ends: list[DeadEnd] = field(repr=False)
    remark: str | None = None

    def __str__(self) -> str:
        lines = [*map(str, self.dead_ends[:_SHOWN])]
        lines += [f"and {len(self.dead_ends) - _SHOWN} more"] * (len(self.dead_ends) > _SHOWN)
        lines += filter(None, [self.remark])
        about, least = ("", "") if self.exact else ("about ", "at least ")
        bounds = "" if self.exact else ", surely from {:.4g} to {:.4g}".format(*self.bounds)
        lines.append(f"lost mass        {about}{self.lost_mass:.4g}{bounds}")
        for name, mass in (
            ("type I", self.type_i),
            ("type II", self.type_ii),
            ("endless", self.endless),
        ):
            lines += [f"  {name:<14} {about}{mass:.4g}"] if mass is not None else []
        lines.append(f"contexts         {least}{self.contexts}")
        lines.append(f"free parameters  {least}{self.free_parameters}")
        return "\n".join(lines)


def success_probabilities(closure: Closure, process: Process) -> Solution:
    """The probability of each useful item, and that of a complete derivation as the total."""
    equations = Equations()
    for production, weight in weigh_productions(closure, process, closure.useful_productions):
        equations.add(production.head, weight, _items(production))
    for answer in closure.answers[closure.generator.start]:
        equations.add(_START, 0.0, [answer])
    return equations.solve(_START)


def weigh_productions(
    closure: Closure, process: Process, productions: Iterable[Production]
) -> Iterator[tuple[Production, float]]:
    """Each of `productions` with its log probability."""
    process.conditioning.prepare(list({item.context for item in closure.items}))
    for production in productions:
        step = _step(closure, production)
        yield production, 0.0 if step is None else process.log_probability(*step)


def _step(closure: Closure, production: Production) -> tuple[Context, Event] | None:
    if not production.event:
        return None
    context = closure.generator.context(closure.items[production.head].context)
    return context, closure.generator.events([production.event])[0]


def _items(production: Production) -> list[int]:
    return [part for part in production.body if isinstance(part, int)]


def check_exactly(closure: Closure, process: Process) -> Report:
    """A derivation is lost when it first takes a useless rule, or has no rule to take.

    The unknown ("lost", c) is the probability that this happens within the context c.
    """
    generator, equations = closure.generator, Equations()
    steps: dict[int, tuple[Context, Event]] = {}
    causes: dict[tuple[str, int, int], list[int]] = defaultdict(list)
    for production, weight in weigh_productions(closure, process, closure.productions):
        context, event = closure.items[production.head].context, production.event
        if event and context in closure.useful and event not in closure.useful[context]:
            term = equations.add(("lost", context), weight, [])
            causes["I", context, event].append(term)
        else:
            term = equations.add(production.head, weight, _items(production))
        if step := _step(closure, production):
            steps[term] = step
    expanded = {item.context for item in closure.items}
    for number, (context, move, held) in enumerate(closure.items):
        before = [number] if held is None else [number, held]
        if move.context in expanded:
            equations.add(("lost", context), 0.0, [*before, ("lost", move.context)])
        elif move.context:
            causes["II", move.context, move.rule].append(
                equations.add(("lost", context), 0.0, before)
            )
    if generator.start not in expanded:
        causes["II", generator.start, 0].append(equations.add(("lost", generator.start), 0.0, []))
    solution = equations.solve(("lost", generator.start))
    shares, ends = solution.shares(), {term for terms in causes.values() for term in terms}

    def example(terms: list[int]) -> list[tuple[Context, Event]]:
        return [steps[term] for term in solution.best_terms(ends - set(terms)) if term in steps]

    dead_ends = [
        _dead_end(process, cause, mass, partial(example, terms))
        for cause, terms in causes.items()
        if (mass := sum(shares.get(term, 0.0) for term in terms)) > 0
    ]
    first, second = (math.fsum(e.mass for e in dead_ends if e.type == kind) for kind in ("I", "II"))
    endless = 1 - success_probabilities(closure, process).total - first - second
    endless = endless if endless > _NEGLIGIBLE else 0.0
    lost = min(first + second + endless, 1.0)
    used = (
        step for production in closure.useful_productions if (step := _step(closure, production))
    )
    return Report(
        True, lost, (lost, lost), first, second, endless, *_size(process, used), _sorted(dead_ends)
    )


def check_by_sampling(
    process: Process, samples: int, seed: int, max_steps: int, remark: str | None
) -> Report:
    """CHECK_GRAMMAR, with each derivation counted once towards the bounds.

    The estimates are plain shares of the samples. These cannot show that a rule never succeeds.
    """
    sampler = Sampler(process, random.Random(seed), max_steps, words=False)
    fates: Counter[str] = Counter()
    distinct: dict[str, dict[tuple[int, ...], float]] = defaultdict(dict)
    used: dict[tuple[int, int], tuple[Context, Event]] = {}
    stuck: dict[tuple[str, int, int], list[Derivation]] = defaultdict(list)
    for _ in track(range(samples), "sampling"):
        run = sampler.derive()
        fates[run.fate] += 1
        if run.fate == "complete":
            used.update({(step[0].number, step[1].number): step for step in run.steps})
        elif run.fate == "dead end":
            stuck["II", run.stuck, run.caller].append(run)
        else:
            continue
        distinct[run.fate][tuple(run.moves)] = math.exp(run.log_probability)
    dead_ends = [
        _dead_end(
            process, cause, len(runs) / samples, partial(min, [r.steps for r in runs], key=len)
        )
        for cause, runs in stuck.items()
    ]
    lowest, kept = (math.fsum(distinct[fate].values()) for fate in ("dead end", "complete"))
    remarks = [remark, f"figures are from {samples:,} samples of up to {max_steps:,} rules"]
    if fates["wordless"]:
        remarks.append(f"in {fates['wordless']}, no word was found that an open rule accepts")
    dead, endless = fates["dead end"] / samples, fates["endless"] / samples
    bounds = min(lowest, 1.0), max(1 - kept, lowest)
    size = _size(process, used.values())
    text = "; ".join(filter(None, remarks))
    return Report(
        False, dead + endless, bounds, None, dead, endless, *size, _sorted(dead_ends), text
    )


def _dead_end(
    process: Process,
    cause: tuple[str, int, int],
    mass: float,
    steps: Callable[[], Iterable[tuple[Context, Event]]],
) -> DeadEnd:
    kind, context, culprit = cause
    generator = process.generator
    (text,) = generator.answer_texts([context])
    if kind == "I":
        (event,) = generator.events([culprit])
        return DeadEnd(kind, text, event.text, event.place, mass, steps)
    rule, place = generator.rule(culprit) if culprit else (_START, None)
    return DeadEnd(kind, text, rule, place, mass, steps)


def _sorted(dead_ends: list[DeadEnd]) -> list[DeadEnd]:
    return sorted(dead_ends, key=lambda end: -end.mass)


def _size(
    process: Process, used: Iterable[tuple[Context, Event]]
) -> tuple[int, dict[str, int], int]:
    """The contexts in all and by category, and the free parameters, of successful derivations."""
    options: dict[tuple[str, str], set[str]] = defaultdict(set)
    contexts = set()
    for context, event in used:
        for condition, name, _, _ in process.conditioning.decisions(context, event) or []:
            options[condition[:2]].add(name)
            if not context.is_goal:
                contexts.add(condition[:2])
    names = Counter(re.split(r"(?<=.)[{(]", text, maxsplit=1)[0] for text, _ in contexts)
    free = sum(len(own) - 1 for own in options.values())
    return len(contexts), dict(sorted(names.items())), free
