"""Putting every stream of a file on the clock of its fastest EMG."""

import math
import shlex

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.errors import InputError
from myoloop.recordings.loading.column_selection import ColumnSelection
from myoloop.recordings.loading.contents import ColumnRef, Contents, Stream
from myoloop.recordings.loading.options import SECONDS_PER_UNIT, Options
from myoloop.recordings.loading.time_units import guess_unit, unit_nearest
from myoloop.recordings.loading.timestamps import Timeline, keeps_to, repaired_times, timeline
from myoloop.recordings.notes import note
from myoloop.recordings.recording import checked_rate
from myoloop.recordings.splicing import RATE_TOLERANCE

ROWS_JUDGED = 20_000
FEW_STAMPS = 500


def _own_rate(stream: Stream) -> float | None:
    return stream.rate or stream.stated_rate


class Timebase:
    """The recording's samples: their rate, their joins, and where each falls in any stream."""

    def __init__(self, contents: Contents, selection: ColumnSelection, options: Options) -> None:
        self._options, self._time_columns = options, selection.by_role["time"]
        self._channels = selection.by_role["emg"]
        self._stamped_by: dict[Stream, str] = {}
        self._emg_tick_s = 0.0
        self._counter = next((name for name, reason in selection.aside if reason == "a counter"), "")
        self._lines = {stream: self._timeline(stream) for stream in dict.fromkeys(ref.stream for ref in self._channels)}
        self.lead = max(self._lines, key=lambda stream: _own_rate(stream) or self._lines[stream].rate or 0)
        self._line = line = self._lines[self.lead]
        rate, self.why = self._settled_rate(self.lead.rate or contents.rate)
        self.rate = checked_rate(rate)
        self.samples = len(self.lead.values if line.rows is None else line.rows)
        self.joins = line.breaks if line.rows is None else tuple(np.searchsorted(line.rows, line.breaks).tolist())

    def _timeline(self, stream: Stream) -> Timeline:
        times = self._times(stream) if len(stream.values) > 1 else None
        if times is None:
            return Timeline(None, breaks=tuple(stream.joins))
        if stream.stated_rate and not stream.joins and keeps_to(times, stream.stated_rate):
            return Timeline(stream.stated_rate, times[0] + np.arange(len(times)) / stream.stated_rate)
        return timeline(times, stream)

    def _settled_rate(self, declared: float | None) -> tuple[float, str]:
        """The rate, and where it comes from."""
        given, stamped, stated = self._options.rate, self._line.rate, self.lead.stated_rate
        if stated and stamped and not math.isclose(stated, stamped, rel_tol=RATE_TOLERANCE):
            if not given:
                note(
                    f"its header says {stated:g} Hz, but its timestamps give {stamped:g} Hz; took those; --rate decides"
                )
        else:
            declared = declared or stated
        rate = given or declared or stamped
        if rate is None:
            clock = f"\nor, if {self._counter} is the time, with --time {shlex.quote(self._counter)} --time-unit ms"
            raise InputError(
                f"it does not give its sampling rate; give that with --rate HZ{clock * bool(self._counter)}"
            )
        if given and declared and not math.isclose(rate, declared, rel_tol=1e-3):
            note(f"read at the {rate:g} Hz given, in place of the file's {declared:g} Hz")
        elif stamped and not math.isclose(rate, stamped, rel_tol=RATE_TOLERANCE):
            note(f"read at {rate:g} Hz, though its timestamps give {stamped:g} Hz; --rate decides")
        elif self._line.uneven_from and not (given or declared):
            note(
                f"its timestamps are uneven or repeat, from {self.lead.place(self._line.uneven_from)}; "
                f"took the samples as steady at {rate:g} Hz; if not, use --rate"
            )
        if given or declared:
            return rate, "given with --rate" if given else "from the file's header or format"
        return rate, f"fitted to the timestamps {self._stamped_by.get(self.lead, '')}".strip()

    def _times(self, stream: Stream) -> Floats | None:
        """The seconds of each row, if the stream is stamped."""
        if stream.times is not None:
            return repaired_times(stream.times, stream)
        fitting = [ref for ref in self._time_columns if len(ref.stream.values) == len(stream.values)]
        if not fitting:
            return None
        ref = max(fitting, key=lambda ref: (ref.stream is stream, ref.column.name.lower() == "t"))
        times = ref.stream.column(ref.at)
        known = times[np.isfinite(times)]
        if stream.stated_rate and not (known[1:] > known[:-1]).any():
            return None  # too coarse to move in so short a recording
        tick_s = self._tick_s(ref, known, stream)
        self._emg_tick_s = self._emg_tick_s or tick_s
        times *= tick_s
        self._stamped_by[stream] = f"in {ref.column.name}"
        return repaired_times(times, stream)

    def _tick_s(self, ref: ColumnRef, stamps: Floats, stream: Stream) -> float:
        """The seconds in one unit of a time column."""
        if unit := self._options.time_unit or (ref.column.unit if ref.column.unit in SECONDS_PER_UNIT else None):
            return SECONDS_PER_UNIT[unit]
        if len(stamps) < 2:
            return 1
        if self._emg_tick_s and any(column.role == "label" for column in stream.columns) and len(stamps) < FEW_STAMPS:
            return self._emg_tick_s  # cues come at no steady rate, so are taken to count as the EMG's stamps do
        if known := self._options.rate or _own_rate(ref.stream):
            unit, rate = unit_nearest(stamps, known)
            in_ticks = stream.stated_rate and not math.isclose(rate, known, rel_tol=0.1) and stamps[1] % 1 == 0
            if in_ticks and not self._options.rate:
                note(f"{ref.column.name} fits the header's {known:g} Hz in no unit, so was taken to count ticks")
                return SECONDS_PER_UNIT[unit] * rate / known
        else:
            channels = [channel.at for channel in self._channels if channel.stream is stream]
            unit = guess_unit(ref.column.name, stamps, np.asarray(stream.values[:ROWS_JUDGED])[:, channels or [0]])
        return SECONDS_PER_UNIT[unit]

    def _own_times(self, stream: Stream) -> Floats | None:
        times = self._lines[stream].times if stream in self._lines else self._times(stream)
        rate = _own_rate(stream)
        return np.arange(len(stream.values)) / rate if times is None and rate else times

    def lead_rows(self) -> Floats:
        """The lead's row at each sample."""
        return np.arange(self.samples, dtype=np.float64) if self._line.rows is None else self._line.rows

    def times(self) -> Floats:
        """The time of each sample, as the file counts it."""
        times = self._own_times(self.lead)
        times = np.arange(len(self.lead.values)) / self.rate if times is None else times
        return times if self._line.rows is None else np.interp(self._line.rows, np.arange(len(times)), times)

    def in_step(self, stream: Stream) -> bool:
        """Whether the stream has a row for each of the lead's."""
        if len(stream.values) != len(self.lead.values) or stream.rate not in (None, self.lead.rate):
            return False
        if stream.times is None or stream is self.lead:
            return True
        return self.lead.times is not None and np.array_equal(stream.times, self.lead.times, equal_nan=True)

    def rows_in(self, stream: Stream) -> tuple[Floats | None, Mask | None]:
        """The stream's row at each sample, and which samples it covers. None stands for one to one, and for all."""
        if self.in_step(stream):
            return self._line.rows, None
        own = self._own_times(stream)
        if own is None:
            raise InputError(
                f"{stream.columns[0].group or stream.columns[0].name} has {len(stream.values)} samples but the EMG has "
                f"{len(self.lead.values)}\ngive it a row for each sample, or a time variable of its own length"
            )
        own, times = np.maximum.accumulate(own), self.times()
        rows = np.interp(times, own, np.arange(len(own)))
        margin_s = 1.01 * float(np.median(np.diff(own))) if len(own) > 1 else 0.0
        covered = (times >= own[0] - margin_s) & (times <= own[-1] + margin_s)
        if stream in self._lines:
            covered &= ~np.isin(np.ceil(rows), self._lines[stream].breaks) | (rows == np.ceil(rows))
        return rows, covered
