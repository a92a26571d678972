"""Audits and differences written as xlsx, JSON or one HTML page."""
