"""One BLAS thread for each test process, and one cold cache folder for the whole run."""

import os
import shutil
import signal
import tempfile

for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"
os.environ["MPLBACKEND"] = "Agg"


def pytest_configure(config):
    # A shell's background job starts with Ctrl-C ignored, and would pass that on.
    signal.signal(signal.SIGINT, signal.default_int_handler)

    # Workers start later and inherit the variable, as do the commands that tests run.
    if not hasattr(config, "workerinput"):
        cache = os.environ["DDM_CACHE_DIR"] = tempfile.mkdtemp(prefix="ddm-cache-")
        config.add_cleanup(lambda: shutil.rmtree(cache, ignore_errors=True))

    if names := config.getoption("without"):
        from ddm.runtime import settings

        settings.DEFAULTS = settings.DEFAULTS.without(*names)


def pytest_addoption(parser):
    parser.addoption("--without", action="append", help="switch off one of the solver's heuristics")
