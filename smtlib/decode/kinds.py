"""The decoders that `decode.search` chooses among, and what each of them can do.

Code outside `decode/` asks `decoder_kind(settings)` for an ability, never for a decoder's name. Importing
this module loads neither NumPy nor Numba.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from smtlib.decode.protocol import Decoder
    from smtlib.settings import DecodeSettings


@dataclass(frozen=True)
class DecoderKind:
    name: str  # As the subject of an error message.
    load_class: Callable[[], Callable[..., "Decoder"]]  # The class takes the arguments of `PhraseDecoder`.
    table: Literal["phrases", "lexicon"] = "phrases"  # What it translates with.
    takes_lattices: bool = True
    takes_factors: bool = True
    takes_auxiliary_models: bool = True  # The class, joint and sparse models.
    takes_sentence_pairs: bool = True
    can_tune: bool = True  # Whether it is fast enough to decode a dev set.


def _phrase_decoder() -> Callable[..., "Decoder"]:
    from smtlib.decode.phrase_decoder import PhraseDecoder

    return PhraseDecoder


def _greedy_decoder() -> Callable[..., "Decoder"]:
    from smtlib.decode.greedy_decoder import GreedyDecoder

    return GreedyDecoder


_BEAM_SEARCH = DecoderKind("the beam search", _phrase_decoder)
KINDS = {
    "cube": _BEAM_SEARCH,
    "stack": _BEAM_SEARCH,
    "astar": replace(_BEAM_SEARCH, name="A*", can_tune=False),
    "greedy": DecoderKind(
        "the greedy search",
        _greedy_decoder,
        table="lexicon",
        takes_lattices=False,
        takes_factors=False,
        takes_auxiliary_models=False,
        takes_sentence_pairs=False,
    ),
}


def decoder_kind(settings: "DecodeSettings") -> DecoderKind:
    return KINDS[settings.search]
