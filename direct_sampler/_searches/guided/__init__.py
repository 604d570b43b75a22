"""The guided variant: a Gaussian process decides where DIRECT's partition is cut next."""

from .guide import Guide

__all__ = ["Guide"]
