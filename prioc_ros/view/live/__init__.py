"""The browser page of ``prioc view``. Its scene, panel, server and session need the extra ``view``."""
