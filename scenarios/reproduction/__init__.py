"""The four papers' tables and figures, computed afresh and set beside what was printed. See docs/papers.md."""

from .assembly import TABLES, reproduce

__all__ = ["TABLES", "reproduce"]
