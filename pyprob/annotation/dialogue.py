"""Going through the sentences: what each answer does, and when the treebank is saved."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Protocol

from pyprob.analysis.analysis import Analysis
from pyprob.annotation.candidates import Candidates
from pyprob.annotation.treebank import Key, Treebank, key_of
from pyprob.errors import DataError, GrammarError, LimitError, Place
from pyprob.forest.forest import Forest
from pyprob.formats.item import Item
from pyprob.grammar.grammar import Grammar
from pyprob.grammar.options import ParseOptions
from pyprob.models.base import Model

Answer = Literal["yes", "no", "unknown", "tree", "accept", "reject", "skip", "undo", "quit"]

OUTCOMES = ("saved", "repeated", "earlier", "rejected", "skipped", "unparsed")

_UNDOABLE_SENTENCES = 20


class User(Protocol):
    """The person or program that answers. docs/annotating.md lists the events and their fields."""

    def tell(self, event: str, **fields: Any) -> None: ...

    def ask(self, event: str, **fields: Any) -> Answer: ...


@dataclass
class _Sentence:
    """A sentence under discussion, with what it takes to undo answers.

    `states` has the candidates before each answer, and the current ones last. `changes` is the
    number of additions that the treebank had when the sentence began.
    """

    index: int
    forest: Forest
    states: list[Candidates]
    changes: int


class Dialogue:
    """Asks `user` about each of `items`, and saves the chosen analyses in `treebank`.

    `model` chooses which analysis to show, and has no say in the questions.
    """

    def __init__(
        self,
        items: Sequence[Item],
        grammar: Grammar,
        options: ParseOptions,
        model: Model | None,
        treebank: Treebank,
        user: User,
    ) -> None:
        self._items, self._grammar, self._options, self._model = items, grammar, options, model
        self._treebank, self._user = treebank, user
        self.outcomes: list[tuple[Key, str]] = []
        self._seen = Counter[Key]()
        self._finished = deque[_Sentence](maxlen=_UNDOABLE_SENTENCES)

    def run(self) -> None:
        """Ask until no sentence is left, or the user quits."""
        while len(self.outcomes) < len(self._items):
            sentence = self._start_sentence(len(self.outcomes))
            while sentence is not None:
                self._introduce(sentence)
                answer = self._ask_until_done(sentence)
                if answer == "quit":
                    return
                sentence = self._reopen() if answer == "undo" else None

    def summary(self) -> dict[str, int]:
        """The number of sentences with each outcome, and of those that were not reached."""
        self._treebank.refresh()
        counts = Counter(outcome for _, outcome in self.outcomes)
        rest = Counter(self._saved_as(item.tokens) for item in self._items[len(self.outcomes) :])
        for key, times in rest.items():
            spare = max(0, len(self._treebank.analyses(list(key))) - self._seen[key])
            done = times if self._treebank.is_rejected(list(key)) else min(times, spare)
            counts.update(earlier=done, left=times - done)
        return {name: counts[name] for name in (*OUTCOMES, "left")}

    def _saved_as(self, tokens: list[str]) -> Key:
        """The words under which the files have this sentence, found without parsing it."""
        treebank = self._treebank
        if len(treebank) and not (treebank.analyses(tokens) or treebank.is_rejected(tokens)):
            spellings = self._grammar.tokenisations(tokens, self._options)
            tokens = next(filter(treebank.analyses, spellings), tokens)
        return key_of(tokens)

    def _start_sentence(self, index: int) -> _Sentence | None:
        """Parse the sentence `index`. Return None, and conclude it, if it needs no answer."""
        self._treebank.refresh()
        tokens = self._items[index].tokens
        if self._conclude_if_known(tokens):
            return None
        try:
            forest = self._grammar.parse(tokens, **self._options)
            # Options such as ignore_case change the words, and the treebank has the new ones.
            if self._conclude_if_known(forest.tokens):
                return None
            forest = forest.verified
            if forest:
                return _Sentence(index, forest, [Candidates.of(forest)], self._treebank.changes)
            failure = forest.failure
        except (GrammarError, LimitError) as error:
            failure = str(error)
        self._conclude(tokens, "unparsed", failure=failure)
        return None

    def _conclude_if_known(self, tokens: list[str]) -> bool:
        """If the treebank already decides this sentence, conclude it and return True."""
        known = self._treebank.analyses(tokens)
        if len(known) > self._seen[key_of(tokens)] or self._treebank.is_rejected(tokens):
            self._conclude(tokens, "earlier")
        elif known:
            self._treebank.add(known[-1])
            self._conclude(tokens, "repeated")
        else:
            return False
        return True

    def _conclude(self, tokens: list[str], outcome: str, **fields: Any) -> None:
        """Record the `outcome` of the current sentence, and tell the user."""
        where = self._where(len(self.outcomes), tokens)
        self.outcomes.append((key_of(tokens), outcome))
        self._seen[key_of(tokens)] += 1
        if outcome != "earlier":
            self._user.tell(outcome, **where, **fields)

    def _where(self, index: int, tokens: list[str]) -> dict[str, Any]:
        return {"number": index + 1, "sentences": len(self._items), "tokens": tokens}

    def _reopen(self) -> _Sentence:
        """Go back to the last finished sentence, and take back what was saved since."""
        sentence = self._finished.pop()
        self._treebank.go_back(sentence.changes)
        while len(self.outcomes) > sentence.index:
            self._seen[self.outcomes.pop()[0]] -= 1
        return sentence

    def _introduce(self, sentence: _Sentence) -> None:
        forest = sentence.forest
        bound = {"count_is_upper_bound": True} if forest.count_is_upper_bound else {}
        where = self._where(sentence.index, forest.tokens)
        self._user.tell("sentence", **where, count=forest.count(), **bound)
        if forest.count() == math.inf:
            self._note("only analyses in which no constituent contains itself are offered")

    def _note(self, message: str) -> None:
        self._user.tell("note", message=message)

    def _ask_until_done(self, sentence: _Sentence) -> Answer:
        """Ask and apply answers until one leaves this sentence, and return that answer."""
        states = sentence.states
        while True:
            answer = self._ask(states[-1])
            if answer == "quit" or (answer == "undo" and len(states) == 1 and self._finished):
                return answer
            if answer == "undo" and len(states) == 1:
                self._note("there is nothing to undo")
            elif answer == "undo":
                states.pop()
            elif self._apply(sentence, answer):
                self._finished.append(sentence)
                return answer

    def _ask(self, state: Candidates) -> Answer:
        if state.truncated:
            self._note(
                f"no question is left for {state.forest.count():,} analyses, which are too many "
                "to unpack; only the first are offered"
            )
        if state.question is not None:
            return self._user.ask("question", count=state.count, **state.question._asdict())
        if not state.readings:
            return self._user.ask("empty")
        shown = state.best(self._model)
        alike = next(len(each.derivations) for each in state.readings if each.analysis == shown)
        return self._user.ask("confirm", count=state.count, alike=alike, analysis=shown)

    def _apply(self, sentence: _Sentence, answer: Answer) -> bool:
        """Apply `answer`, and return whether it finishes the sentence."""
        state, tokens = sentence.states[-1], sentence.forest.tokens
        if state.question is not None and answer in ("yes", "no", "unknown"):
            holds = None if answer == "unknown" else answer == "yes"
            sentence.states.append(state.answered(state.question.fact, holds))
            return False
        if answer in ("skip", "unknown"):
            self._conclude(tokens, "skipped")
            return True
        if answer == "reject":
            self._treebank.reject(self._items[sentence.index].tokens)
            self._conclude(tokens, "rejected")
            return True
        if (shown := state.best(self._model)) is None:
            return False
        if answer == "tree":
            self._user.tell("tree", count=state.count, analysis=shown)
        elif answer == "no":
            sentence.states.append(state.without(shown))
        else:
            return self._save(sentence, shown, self._items[sentence.index].place)
        return False

    def _save(self, sentence: _Sentence, analysis: Analysis, place: Place) -> bool:
        """Add `analysis` to the treebank if that can hold it, and return whether it was added."""
        try:
            self._treebank.check(analysis, sentence.forest, place)
        except (DataError, LimitError) as error:
            self._note(f"not saved, for training could not find it again: {error.message}")
            return False
        self._treebank.add(analysis)
        self._conclude(sentence.forest.tokens, "saved", analysis=analysis)
        return True
