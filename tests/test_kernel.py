"""Compiled code is kept between runs, and must never outlive the source that it was compiled from."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

IMPORTS = {
    "wrapped": ("from toys.inner import (\n    helper,\n)", "helper.factor()"),
    "relative": ("from .inner.helper import factor", "factor()"),
    "renamed": ("import toys.inner.helper as renamed", "renamed.factor()"),
    "indirect": ("from toys.relay import factor", "factor()"),
    "after_a_docstring": ('"""A\nclass of its own."""\nfrom toys.inner.helper import factor', "factor()"),
}
KERNEL = "{}\nfrom smtlib.kernel import kernel\n\n\n@kernel\ndef times(n):\n    return n * {}\n"
HELPER = "from smtlib.kernel import inlined\n\n\n@inlined\ndef factor():\n    return {}\n"
CALL = """
import importlib, sys
kernels = [importlib.import_module(f"toys.{name}").times for name in sys.argv[1:]]
print({each(10) for each in kernels}, {len(each.stats.cache_hits) for each in kernels})
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "toys"
    (folder / "inner").mkdir(parents=True)
    for name in ("__init__.py", "inner/__init__.py"):
        (folder / name).touch()
    (folder / "relay.py").write_text("from toys.inner.helper import factor\n")
    for name, (statement, call) in IMPORTS.items():
        (folder / f"{name}.py").write_text(KERNEL.format(statement, call))
    return folder


def results_and_cache_hits(package, kernels=IMPORTS):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(package.parent / "cache")}
    command = [sys.executable, "-B", "-c", CALL, *kernels]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def test_a_change_to_a_helper_recompiles_its_callers_however_they_import_it(package):
    helper = package / "inner" / "helper.py"
    helper.write_text(HELPER.format(2))
    assert results_and_cache_hits(package) == "{20} {0}"
    (package / "unrelated.py").write_text("x = 1\n")
    assert results_and_cache_hits(package) == "{20} {1}"
    helper.write_text(HELPER.format(3))
    assert results_and_cache_hits(package) == "{30} {0}"


def test_processes_that_start_together_compile_a_kernel_once(package):
    (package / "inner" / "helper.py").write_text(HELPER.format(2))
    with ThreadPoolExecutor() as threads:
        said = threads.map(results_and_cache_hits, [package] * 3, [["wrapped"]] * 3)
    assert sorted(said) == ["{20} {0}", "{20} {1}", "{20} {1}"]
