from typing import Any


# The blocks derive from GNU Radio's, which have no types.
def __getattr__(name: str) -> Any: ...
