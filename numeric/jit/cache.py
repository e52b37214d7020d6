"""The files in which Numba keeps one compiled function, guarded by a checksum.

Numba trusts whatever it finds, and would load a damaged file as machine code.
"""

from __future__ import annotations

import contextlib
import hashlib
import os
from pathlib import Path


class CachedFiles:
    """All files in `folder` whose name holds `label`, which is `family` and a digest."""

    def __init__(self, folder: Path, family: str, label: str) -> None:
        self._folder, self._family, self._label = folder, family, label
        self._seal = folder / f"{label}.sha256"

    def discard_if_damaged(self) -> None:
        try:
            is_intact = self._seal.read_bytes() == self._checksum()
        except OSError:
            is_intact = False
        if not is_intact:
            for path in self._files():
                path.unlink(missing_ok=True)

    @property
    def exist(self) -> bool:
        return bool(self._files())

    def seal(self) -> None:
        """Vouch for what was just written. On a full disk the next run compiles again."""
        draft = self._seal.with_suffix(f".{os.getpid()}")
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(self._checksum())
                draft.replace(self._seal)
            finally:
                draft.unlink(missing_ok=True)

    def discard_other_versions(self, version: str) -> None:
        """Keep those for other processors, which may share this folder on a cluster."""
        for path in self._folder.glob(f"*{self._family}*"):
            if f"{self._family}{version}" not in path.name:
                with contextlib.suppress(OSError):
                    path.unlink()

    def _files(self) -> list[Path]:
        return sorted(self._folder.glob(f"*{self._label}*.nb[ic]"))

    def _checksum(self) -> bytes:
        contents = b"".join(path.read_bytes() for path in self._files())
        return hashlib.sha256(contents).hexdigest().encode()
