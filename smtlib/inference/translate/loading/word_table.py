"""The lexicon as a table of one-word phrases: all that the greedy search needs but a language model."""

import numpy as np
import pyarrow as pa

from smtlib.arrays.columns import take
from smtlib.arrays.keys import row_keys
from smtlib.arrays.viewing import read_only
from smtlib.decode.tables import Chains
from smtlib.errors import InputError
from smtlib.inference.translate.loading.tables import Components
from smtlib.model.files.phrases import encoded
from smtlib.model.layout import LEXICON
from smtlib.phrases.index import PhraseIndex, whole_index
from smtlib.phrases.score import TRANSLATION_SCORES, rows_with_scores
from smtlib.storage.location import Location
from smtlib.storage.parquet import parts, read_table


def with_lexicon_as_table(model: Location, components: Components) -> Components:
    """A word pair's lexical weights are its probabilities, so the model's weights apply as they are."""
    if not (files := parts(model / LEXICON)):
        raise InputError(
            f"{model} has no lexicon, which `decode.search=greedy` needs; an imported model never has.",
            "Choose another search, or a model from `smt train`.",
        )
    table = pa.concat_tables(map(read_table, files))
    source, target = (
        encoded(table["source"], components.views[0]),
        encoded(table["target"], components.target_words),
    )
    scores = np.stack(
        [table[name.removeprefix("lexical_")].to_numpy() for name in TRANSLATION_SCORES], axis=1
    )
    rows = rows_with_scores(source, target, scores)._replace(times=table["count"].to_numpy())
    index = whole_index(take(rows, np.argsort(row_keys(source), kind="stable")))
    tables = (components.tables[0]._replace(phrases=PhraseIndex(*map(read_only, index))),)
    return components._replace(tables=tables, chains=Chains.plain(tables))
