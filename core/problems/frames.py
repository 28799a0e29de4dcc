from typing import Any


def is_frame(values: object) -> bool:
    return hasattr(values, "columns") and hasattr(values, "to_numpy")


def places(frame: Any, metric: str | None) -> tuple[Any, str | None, list[str] | None]:
    return frame.to_numpy(), metric, None


def distances(frame: Any) -> tuple[Any, list[str] | None]:
    return frame.to_numpy(), None
