import os
import subprocess
import sys

CALLEE = "from pedtwin.core.jit import kernel\n@kernel\ndef inner(): return {}\n"
CALLER = """
from callee import inner
from pedtwin.core.jit import kernel
@kernel
def outer(): return inner()
print(outer(), sum(outer.stats.cache_hits.values()))
"""


def python(folder, *arguments, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"} | variables
    command = [sys.executable, "-B", *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_a_changed_callee_in_another_file_is_not_served_from_the_cache(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for value in (1, 2):
        (tmp_path / "callee.py").write_text(CALLEE.format(value))
        assert python(tmp_path, "caller.py").stdout.split() == [str(value), "0"]


def test_kernels_are_cached_where_neither_installation_nor_home_can_be_written(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    # Files where folders are wanted stop even root from writing.
    (tmp_path / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    variables = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "TMPDIR": str(tmp_path)}
    hits = [python(tmp_path, "caller.py", **variables).stdout.split()[1] for _ in range(2)]
    assert hits == ["0", "1"]


def test_only_the_first_compilation_says_that_it_is_happening(tmp_path):
    code = "import numpy; from pedtwin.core.mnl import softmax; softmax(numpy.zeros(2))"
    runs = [python(tmp_path, "-c", code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [done.stderr.count("compiling") for done in runs] == [1, 0]
