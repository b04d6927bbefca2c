"""The app: a page in the browser in which tests are seen, corrected and exported. It needs the extra `app`."""

from breathtable_app.server import serve

__all__ = ["serve"]
