"""Giving back the memory that loading has used."""

import ctypes


def release_free_memory() -> None:
    """glibc otherwise keeps what each thread has freed. Other C libraries have no such call."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
