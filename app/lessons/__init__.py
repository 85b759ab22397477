"""Lessons are Markdown files: docs/lecturers.md gives the format."""
