"""Python's garbage collector."""

import gc


def calm_collector() -> None:
    """Or it walks the libraries, the site and a fleet's stops again and again."""
    gc.freeze()
    gc.set_threshold(50_000)
