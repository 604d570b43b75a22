"""Versioned JSON, atomic files, and readers for what older releases stored."""
