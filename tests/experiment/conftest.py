import pytest

from tests.helpers import write


@pytest.fixture
def model():
    """A config whose objective logs each call, and waits as long as the file `pause` says."""
    write("shape.py", "from math import cos, sin\ndef waves(a, b): return sin(a) + cos(b) + a / 99")
    write(
        "model.py",
        """
        import os, pathlib, time
        from shape import waves

        def cost(x):
            pause = pathlib.Path("pause")
            with open("calls", "a") as log:
                print(os.getpid(), *x, file=log)
            time.sleep(float(pause.read_text()) if pause.exists() else 0)
            return waves(*x)
        """,
    )
    return write(
        "own.yaml",
        """
        problem:
          objective: model.py:cost
          variables:
            a: {lower: 0, upper: 20, intervals: 39}
            b: {lower: 0, upper: 20, intervals: 39}
        seeds: 2
        """,
    )
