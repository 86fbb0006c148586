"""Each metric's time on n-best lists, beside sacreBLEU's, whose score must be the same.

python benchmarks/metrics.py N_BEST REFERENCE LANGUAGE
"""

import sys
import time
from collections import defaultdict

import numpy as np
from sacrebleu.metrics import BLEU, CHRF, TER

from smtlib.corpus.reading.lines import read_lines
from smtlib.metrics.scores import LABELS, METRICS
from smtlib.storage.locate import locate

PEERS = {"bleu": lambda: BLEU(force=True), "chrf": CHRF, "ter": TER}


def main(n_best: str, reference: str, language: str) -> None:
    references, lists = list(read_lines(locate(reference))), defaultdict(list)
    for entry in read_lines(locate(n_best)):
        line, text, *_ = entry.split(" ||| ")
        lists[int(line)].append(text)
    candidates = [text for texts in lists.values() for text in texts]
    repeated = [references[line] for line, texts in lists.items() for _ in texts]
    print(f"{len(lists)} lists, {len(candidates)} candidates")
    print("| Metric | ms a list | sacreBLEU | ms for a million values |\n|---|---|---|---|")
    for name, make in METRICS.items():
        metric = make([references], language)
        metric.statistics(0, [""])  # Loads the kernel, and counts NIST's n-grams.
        start = time.process_time()
        rows = np.concatenate([metric.statistics(*each) for each in lists.items()])
        ours, theirs = 1000 * (time.process_time() - start) / len(lists), ""
        if name in PEERS:
            start = time.process_time()
            expected = PEERS[name]().corpus_score(candidates, [repeated]).score
            theirs = f"{1000 * (time.process_time() - start) / len(lists):.1f}"
            assert np.isclose(metric.value(rows.sum(axis=0)), expected, rtol=1e-12)
        many = np.resize(rows, (1_000_000, rows.shape[1]))
        start = time.process_time()
        metric.value(many)
        print(f"| {LABELS[name]} | {ours:.1f} | {theirs} | {1000 * (time.process_time() - start):.0f} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
