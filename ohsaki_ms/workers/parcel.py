"""Sending one object to the workers with many tasks."""

import threading
from typing import Any, Generic, TypeVar

T = TypeVar("T")
_unpacked = threading.local()


class Parcel(Generic[T]):
    """An object that every task needs: serialised once, and unpacked once per worker thread."""

    def __init__(self, content: T) -> None:
        self.content = content
        self._packed: bytes | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _Delivered, (self.pack(),)

    def pack(self) -> bytes:
        if self._packed is None:
            import cloudpickle

            self._packed = cloudpickle.dumps(self.content)
        return self._packed

    def open(self) -> T:
        return self.content


class _Delivered(Parcel[Any]):
    """A parcel on its way. It stays packed until a task opens it, so a scheduler never does."""

    def __init__(self, packed: bytes) -> None:
        self._packed = packed

    def open(self) -> Any:
        import cloudpickle

        opened: dict[bytes, Any] = vars(_unpacked).setdefault("opened", {})
        packed = self.pack()
        if packed not in opened:
            if len(opened) >= 2:  # A run has at most two: its objective and its feasibility test.
                del opened[next(iter(opened))]
            opened[packed] = cloudpickle.loads(packed)
        return opened[packed]
