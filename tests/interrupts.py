"""Ctrl-C at an exact place."""

import sys
from contextlib import contextmanager


@contextmanager
def interrupt_at(n_lines, folder):
    """Raise KeyboardInterrupt before the nth line that runs in files under `folder`."""
    lines_left = iter(range(n_lines, -1, -1))

    def trace(frame, event, arg):
        # Python gives no way to guard the lines that take and release a lock.
        if folder not in frame.f_code.co_filename or frame.f_code.co_name.startswith("__e"):
            return None
        if event == "line" and next(lines_left, None) == 0:
            raise KeyboardInterrupt
        return trace

    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(None)
