"""Pictures, tables and reports, which need no screen, GPU or OpenGL; and in ``live``, the browser page."""
