"""Running fast_align, eflomal and mgiza in both directions, with every core at work."""

import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from harness import peer, run

HEURISTICS = ("intersect", "grow-diag", "grow-diag-final-and")


def _fast_align(corpus: Path, folder: Path) -> None:
    for name, flags in (("forward", []), ("reverse", ["-r"])):
        links = run(peer("FAST_ALIGN") / "fast_align", "-i", corpus / "joined", "-d", "-o", "-v", *flags)
        (folder / name).write_bytes(links)


def _eflomal(prefix: int, corpus: Path, folder: Path) -> None:
    files = ["-i", corpus / "joined", "-f", folder / "forward", "-r", folder / "reverse", "--overwrite"]
    run("eflomal-align", *files, "--source-prefix", prefix, "--target-prefix", prefix)


def _mgiza(corpus: Path, folder: Path) -> None:
    """Runs mgiza as Moses does: word classes, Model 1 and the HMM five times, Models 3 and 4 three times."""
    tools = peer("MGIZA")
    pairs = [line.split(" ||| ") for line in (corpus / "joined").read_text().split("\n")[:-1]]
    for name, lines in zip("st", zip(*pairs, strict=True), strict=True):
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
    run(tools / "plain2snt", folder / "s", folder / "t")

    def classes(side: str) -> None:
        run(tools / "mkcls", "-c50", "-n2", f"-p{folder / side}", f"-V{folder / side}.vcb.classes", "opt")

    def direction(name: str, given: str, generated: str) -> None:
        words, text = (
            (folder / f"{given}.vcb", folder / f"{generated}.vcb"),
            folder / f"{given}_{generated}.snt",
        )
        run(tools / "snt2cooc", folder / f"{name}.cooc", *words, text)
        files = ["-s", words[0], "-t", words[1], "-c", text, "-CoocurrenceFile", folder / f"{name}.cooc"]
        options = "-m1 5 -m2 0 -mh 5 -m3 3 -m4 3 -model4smoothfactor 0.4 -nsmooth 4 -p0 0.999 -ncpus 1"
        run(tools / "mgiza", *files, *options.split(), "-nodumps", 1, "-onlyaldumps", 1, "-o", folder / name)
        with (folder / name).open("w") as output:
            for line in (folder / f"{name}.A3.final.part000").read_text().split("\n")[2::3]:
                partners = re.findall(r"\(\{([\d ]*)\}\)", line)[1:]
                links = [(i, int(j) - 1) for i, each in enumerate(partners) for j in each.split()]
                print(*(f"{i}-{j}" if given == "s" else f"{j}-{i}" for i, j in links), file=output)

    with ThreadPoolExecutor(2) as pool:
        started = time.perf_counter()
        list(pool.map(classes, "st"))
        print(f"  mgiza's word classes took {time.perf_counter() - started:.0f} s")
        list(pool.map(direction, ("forward", "reverse"), "st", "ts"))


PEERS: dict[str, Callable[[Path, Path], None]] = {
    "fast_align": _fast_align,
    "eflomal": partial(_eflomal, 0),
    "eflomal-4": partial(_eflomal, 4),
    "eflomal-5": partial(_eflomal, 5),
    "mgiza": _mgiza,
}


def run_peer(name: str, corpus: Path) -> tuple[float, dict[str, list[str]]]:
    """Runs an aligner, or reuses its result. Returns its seconds, and its links under each heuristic."""
    folder = corpus / name
    if not (folder / "seconds").exists():
        folder.mkdir(exist_ok=True)
        started = time.perf_counter()
        PEERS[name](corpus, folder)
        (folder / "seconds").write_text(str(time.perf_counter() - started))
    combine = [peer("FAST_ALIGN") / "atools", "-i", folder / "forward", "-j", folder / "reverse", "-c"]
    links = {heuristic: run(*combine, heuristic).decode().split("\n") for heuristic in HEURISTICS}
    return float((folder / "seconds").read_text()), links
