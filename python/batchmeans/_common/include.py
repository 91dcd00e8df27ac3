"""Where the C header is."""

from pathlib import Path


def get_include() -> str:
    """The folder of ``batchmeans.h``, through which a C, C++ or Cython extension feeds a stream.

    Examples
    --------
    >>> import os
    >>> os.listdir(bm.get_include())
    ['batchmeans.h']
    """
    return str(Path(__file__).parent.parent / "include")
