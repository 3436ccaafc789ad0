"""Reading, describing and writing recordings.

May use only ``files``, ``errors``, ``arrays`` and ``progress``.
"""

from myoloop.recordings.cued_targets import with_targets
from myoloop.recordings.loading.reading import as_recording, read_recording
from myoloop.recordings.recording import Recording
from myoloop.recordings.splicing import concatenate, pieces, repetition_of_each_sample, select, split_repetitions
from myoloop.recordings.writing import write_recording

__all__ = [
    "Recording",
    "as_recording",
    "concatenate",
    "pieces",
    "read_recording",
    "repetition_of_each_sample",
    "select",
    "split_repetitions",
    "with_targets",
    "write_recording",
]
