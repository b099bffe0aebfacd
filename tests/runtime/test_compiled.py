"""A fault in numba's cache costs only time. This leans on a private member of numba, so it is tested here."""

import errno
import importlib.util
import sys
import tempfile
from pathlib import Path

from numba.core import config, event
from numba.core.caching import IndexDataCacheFile


def kernel(monkeypatch, answer=None):
    """A new import of a compiled function, after its file has been given this answer."""
    if answer is not None:
        Path("loop.py").write_text(f"from setupsched.runtime.compiled import hot\n@hot\ndef f(): return {answer}")
    spec = importlib.util.spec_from_file_location("loop", Path("loop.py").resolve())
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "loop", module)
    spec.loader.exec_module(module)
    return module.f


def test_a_full_disk_neither_stops_a_kernel_nor_revives_an_old_one(here, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    assert kernel(monkeypatch, 1)() == 1
    with monkeypatch.context() as full:
        full.setattr(IndexDataCacheFile, "_save_data", refuse)
        assert kernel(monkeypatch, 22)() == 22
    assert kernel(monkeypatch)() == 22


def test_a_kernel_notices_a_change_to_an_inner_function_two_files_away(here, monkeypatch):
    monkeypatch.syspath_prepend(here)
    header = "from setupsched.runtime.compiled import hot, inner\n"
    Path("loop.py").write_text(header + "from near import g\n@hot\ndef f(): return g()")
    Path("near.py").write_text(header + "from far import h\n@inner\ndef g(): return h()")
    for answer in (1, 22):
        Path("far.py").write_text(header + f"@inner\ndef h(): return {answer}")
        assert kernel(monkeypatch)() == answer
        del sys.modules["near"], sys.modules["far"]


def test_a_filled_cache_is_used_where_no_folder_can_be_written_to(here, monkeypatch):
    """The refusals are simulated, since permissions do not bind root."""

    def refuse(*_, **__):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setenv("HOME", str(here / "no home"))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert kernel(monkeypatch, 1)() == 1
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # How numba tries a folder.
    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    installed = kernel(monkeypatch)
    assert (installed(), len(installed.stats.cache_hits)) == (1, 1)
    assert kernel(monkeypatch, 22)() == 22


def test_an_inner_function_is_compiled_once_for_all_constants(here, monkeypatch):
    Path("loop.py").write_text(
        "from setupsched.runtime.compiled import hot, inlined\n"
        "@inlined\ndef double(x): return 2 * x\n@hot\ndef f(x): return double(1) + double(2) + double(x)"
    )
    with event.install_recorder("numba:compile") as recorder:
        assert kernel(monkeypatch)(3) == 12
    assert [news.data["dispatcher"].__name__ for _, news in recorder.buffer if news.is_start] == ["f", "double"]


def test_a_cache_that_was_cut_short_is_mended(here, monkeypatch):
    first = kernel(monkeypatch, 1)
    first()
    for path in Path(first.stats.cache_path).glob("loop.*.nb?"):
        path.write_bytes(b"")
    kernels = [kernel(monkeypatch) for _ in range(2)]
    assert [compiled() for compiled in kernels] == [1, 1]
    assert [len(compiled.stats.cache_hits) for compiled in kernels] == [0, 1]


def test_a_cache_that_names_a_class_of_an_earlier_version_is_dropped(here, monkeypatch):
    for name in ("Old", "Newer"):
        Path("loop.py").write_text(
            "from collections import namedtuple\nfrom setupsched.runtime.compiled import hot\n"
            f"{name} = namedtuple('{name}', 'x')\n@hot\ndef f(pair): return pair.x"
        )
        compiled = kernel(monkeypatch)
        assert compiled(getattr(sys.modules["loop"], name)(5)) == 5
