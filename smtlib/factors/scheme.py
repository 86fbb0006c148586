"""The structure of a factored model: its tables, its language models, and its decoding paths."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, ConfigDict

from smtlib.errors import InputError
from smtlib.factors.derived import DERIVED, MOST_CLASSES, class_count, induced, is_derived
from smtlib.factors.tokens import Names

WORD = "word"
_MOST_TARGET_FACTORS = 30  # The decoder has a bit for each.


class _Frozen(BaseModel):
    model_config = ConfigDict(frozen=True)


class Step(_Frozen):
    """A mapping from input factors to output factors, which one table (or the word alignment) makes.

    Outputs are target factors. Inputs are source factors, except that `generate` reads target factors.
    """

    kind: Literal["translate", "generate", "reorder", "align"]
    inputs: Names
    outputs: Names

    def __str__(self) -> str:
        inputs, outputs = "+".join(self.inputs), "+".join(self.outputs)
        if self.kind == "generate":
            return f"generate {outputs} from {inputs}"
        return f"{self.kind} {inputs} to {outputs}" if outputs else f"{self.kind} {inputs}"


class Path(_Frozen):
    """A decoding path: the steps that together make a translation option, as indices of `Scheme.tables`.

    A path that `backs_off` is used only for a word that the earlier paths have no option for.
    """

    tables: tuple[int, ...]
    backs_off: bool = False


def in_order(paths: Iterable[Path]) -> tuple[Path, ...]:
    """The paths with the back-off ones last, and otherwise in the order given."""
    return tuple(sorted(paths, key=lambda path: path.backs_off))


class Scheme(_Frozen):
    """Which factors the text has, and which of them each table and language model uses."""

    source: Names  # The factors that the text has. The first is the word.
    target: Names
    alignment: Step
    tables: tuple[Step, ...]
    paths: tuple[Path, ...]  # Those that back off are tried last, in order.
    language_models: Names  # The target factor that each language model scores.

    @classmethod
    def plain(cls, source: str = WORD, target: str = WORD) -> "Scheme":
        """The scheme of an unfactored model: one phrase table and one language model, both over words."""
        alignment = Step(kind="align", inputs=(source,), outputs=(target,))
        return cls(
            source=(source,),
            target=(target,),
            alignment=alignment,
            tables=(alignment.model_copy(update={"kind": "translate"}),),
            paths=(Path(tables=(0,)),),
            language_models=(target,),
        )

    @property
    def is_plain(self) -> bool:
        return self == Scheme.plain(self.source[0], self.target[0])

    @property
    def is_tagged(self) -> bool:
        """Whether the text itself has factors, as in `word|pos`, and so is already tokenised."""
        return len(self.source) > 1 or len(self.target) > 1

    @property
    def aligns_whole_tokens(self) -> bool:
        """Whether the text is untagged, and is aligned by its words rather than by a derived factor."""
        return not self.is_tagged and self.alignment == Scheme.plain(self.source[0], self.target[0]).alignment

    def extended(self, tables: int, language_models: int) -> "Scheme":
        """Add this many phrase tables, each as a path of its own, and language models, all over words."""
        if tables and (lacking := self._required_outputs()[1:]):
            raise InputError(
                f"a table in `extra.phrase_tables` gives only words, but the model needs `{lacking[0]}` too.",
                "Train on the table's text instead, or without that factor.",
            )
        step, numbers = Scheme.plain(self.source[0], self.target[0]).tables, range(tables)
        paths = (*self.paths, *(Path(tables=(len(self.tables) + n,)) for n in numbers))
        changes = {
            "tables": self.tables + step * tables,
            "paths": in_order(paths),
            "language_models": self.language_models + self.target[:1] * language_models,
        }
        return self.model_copy(update=changes)

    def views(self) -> list[Names]:
        """The distinct combinations of source factors that tables look up. The first is the word alone."""
        read = (step.inputs for step in self.tables if step.kind != "generate")
        return list(dict.fromkeys([self.source[:1], *read]))

    def source_factors(self) -> Names:
        """The source factors in use: those that the text has, then the derived ones that tables read."""
        return tuple(dict.fromkeys([*self.source, *(name for view in self.views() for name in view)]))

    def target_factors(self) -> Names:
        """The target factors that some step produces: those that the text has, then the derived ones."""
        produced = [name for step in self.tables if step.kind != "reorder" for name in step.outputs]
        return tuple(name for name in dict.fromkeys([*self.target, *produced]) if name in produced)

    def output_factors(self) -> Names:
        """The target factors that every path produces, and so every translation has."""
        produced = [{name for n in path.tables for name in self.tables[n].outputs} for path in self.paths]
        return tuple(name for name in self.target_factors() if all(name in each for each in produced))

    def classes(self) -> tuple[list[str], list[str]]:
        """The word-class factors that training has to induce, for the source and for the target."""
        source, target = (
            induced(names, given)
            for names, given in (
                ((*self.source_factors(), *self.alignment.inputs), self.source),
                ((*self.target_factors(), *self.alignment.outputs), self.target),
            )
        )
        return source, target

    def checked(self) -> "Scheme":
        """Return the scheme, or raise InputError if a factor is unknown or a path cannot produce it."""
        self._require_known(tuple(dict.fromkeys(self.language_models)), "target", "a language model")
        # The first table may be a default one, which only repeats what the user wrote for the others.
        for step in (self.alignment, *reversed(self.tables)):
            self._require_known(step.inputs, "target" if step.kind == "generate" else "source", f"`{step}`")
            self._require_known(step.outputs, "target", f"`{step}`")
        if len(self.target_factors()) > _MOST_TARGET_FACTORS:
            raise InputError(f"the steps produce over {_MOST_TARGET_FACTORS} factors.", "Use fewer.")
        for path in self.paths:
            self._check_path([self.tables[n] for n in path.tables])
        return self

    def _required_outputs(self) -> Names:
        """What every path must produce: the word, and the factors of language and reordering models."""
        reordered = (name for step in self.tables if step.kind == "reorder" for name in step.outputs)
        return tuple(dict.fromkeys([self.target[0], *self.language_models, *reordered]))

    def _require_known(self, names: Names, side: str, user: str) -> None:
        given = self.source if side == "source" else self.target
        for name in names:
            if names.count(name) > 1:
                raise InputError(f"{user} names `{name}` twice.", "Name each factor once.")
            if name not in given and not is_derived(name):
                raise InputError(
                    f"{user} needs the {side} factor `{name}`, but the text has only `{'|'.join(given)}`.",
                    f"Add it to `factors.{side}` if the text has it. With no tagger there are {DERIVED}.",
                )
            if name not in given and class_count(name) > MOST_CLASSES:
                raise InputError(f"`{name}` has too many classes.", f"Ask for up to {MOST_CLASSES:,}.")

    def _check_path(self, steps: list[Step]) -> None:
        path, produced = "; ".join(map(str, steps)), set[str]()
        for step in steps:
            if step.kind == "generate" and (early := [name for name in step.inputs if name not in produced]):
                raise InputError(
                    f"in the path `{path}`, `{early[0]}` does not exist yet when `{step}` needs it.",
                    f"Put a step that produces `{early[0]}` before that one.",
                )
            produced.update(step.outputs)
        if lacking := [name for name in self._required_outputs() if name not in produced]:
            name = lacking[0]
            user = "a language model" if name in self.language_models else "a reordering model"
            raise InputError(
                f"no step of the path `{path}` produces `{name}`, which "
                f"{'the output' if name == self.target[0] else user} needs.",
                f"Add `+{name}` to what a step produces, or add a step that generates it, after a `;`.",
            )
