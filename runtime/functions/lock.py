"""The precisions of flint and of mpmath are global, so one thread at a time may work with them."""

import threading

LOCK = threading.RLock()
