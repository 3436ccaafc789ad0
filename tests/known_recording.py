"""One known recording, and the other things that instruments log beside EMG, for the tests of the readers."""

import numpy as np

RATE = 1000
ROWS = 1200
_rng = np.random.default_rng(17)

SECONDS = np.arange(ROWS) / RATE
LABELS = np.repeat([0, 1, 0, 2, 0, 1], ROWS // 6)
WORDS = np.array(["rest", "close", "open"])[LABELS]
_STRENGTH = np.array([[0.01, 0.01, 0.01], [0.3, 0.02, 0.1], [0.02, 0.2, 0.1]])[LABELS]
EMG = (_rng.normal(size=(ROWS, 3)) * _STRENGTH).round(4)  # mV
COUNTS = np.rint(EMG * 400 + 512).astype(int)

ENVELOPE = np.column_stack([np.convolve(np.abs(one), np.ones(60) / 60, "same") for one in EMG.T]).round(4)
ANGLE = (40 * np.sin(5 * SECONDS) + _rng.normal(0, 0.2, ROWS)).round(2)
FORCE = (20 * ENVELOPE[:, 0] + _rng.normal(0, 0.02, ROWS)).round(2)
GRAVITY = (np.array([0.1, -0.3, 0.95]) + _rng.normal(0, 0.008, (ROWS, 3))).round(4)
COUNTER = np.arange(ROWS) % 256
STATUS = np.full(ROWS, 192)


def rows(*columns, separator=","):
    """Lines of text from vectors and matrices."""
    vectors = [vector for column in columns for vector in np.atleast_2d(np.transpose(column))]
    cells = ([f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in own.tolist()] for own in vectors)
    return "".join(separator.join(row) + "\n" for row in zip(*cells, strict=True))
