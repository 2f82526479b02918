"""The study's reports."""
