from __future__ import annotations

import html
import sys
from typing import Any

WIDTH = 20


class ProgressBar:
    """One line that is drawn over, in a notebook or on a terminal. Anywhere else it shows nothing."""

    def __init__(self) -> None:
        shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self.in_notebook = hasattr(shell, "kernel")
        self.display: Any = None
        self.is_drawn = False

    def update(self, fraction: float | None, text: str) -> None:
        if self.in_notebook:
            value = "" if fraction is None else f' value="{fraction}"'
            self._show(f"<progress{value}></progress> {html.escape(text)}")
        elif sys.stderr.isatty():
            bar = "" if fraction is None else ("#" * round(WIDTH * fraction)).ljust(WIDTH, "-") + " "
            print(f"\r{bar}{text}"[:80], end="\x1b[K", file=sys.stderr, flush=True)
        else:
            return
        self.is_drawn = True

    def clear(self) -> None:
        if self.is_drawn and self.in_notebook:
            self._show("")
        elif self.is_drawn:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self.is_drawn = False

    def _show(self, markup: str) -> None:
        content = {"text/html": markup, "text/plain": ""}
        if self.display:
            self.display.update(content, raw=True)
        else:
            self.display = sys.modules["IPython"].display.display(content, raw=True, display_id=True)
