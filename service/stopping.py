"""The signals that ask a process to stop in good order."""

import signal

# Windows has Ctrl-Break beside Ctrl-C, and it is how other programs there ask one to stop.
KEYBOARD_SIGNALS = (signal.SIGINT, *filter(None, [getattr(signal, "SIGBREAK", None)]))
STOP_SIGNALS = (signal.SIGTERM, *KEYBOARD_SIGNALS)
