"""The templates, each composed of finance blocks. Their cases are data files in `cases/`."""
