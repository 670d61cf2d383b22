"""A live view of one path, in the browser. Importing this needs none of the extra `dashboard`."""

from .server import serve

__all__ = ["serve"]
