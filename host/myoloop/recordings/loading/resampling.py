"""Putting every stream of a file on the clock of its fastest EMG."""

import math

import numpy as np

from myoloop.arrays import Floats, Mask
from myoloop.errors import InputError
from myoloop.recordings.loading.column_selection import ColumnRef, ColumnSelection
from myoloop.recordings.loading.contents import Contents, Stream
from myoloop.recordings.loading.options import SECONDS_PER_UNIT, Options
from myoloop.recordings.loading.timestamps import Timeline, repaired_times, timeline, usual_step
from myoloop.recordings.notes import note
from myoloop.recordings.recording import checked_rate


class Timebase:
    """The recording's samples: their rate, their joins, and where each falls in any stream."""

    def __init__(self, contents: Contents, selection: ColumnSelection, options: Options) -> None:
        self._options, self._time_columns = options, selection.by_role["time"]
        self._lines = {ref.stream: Timeline(None) for ref in selection.by_role["emg"]}
        for stream in self._lines:
            times = self._times(stream) if len(stream.values) > 1 else None
            self._lines[stream] = (
                Timeline(None, breaks=tuple(stream.joins)) if times is None else timeline(times, stream)
            )
        self.lead = max(self._lines, key=lambda stream: stream.rate or self._lines[stream].rate or 0)
        self._line = line = self._lines[self.lead]
        self.rate = self._settled_rate(self.lead.rate or contents.rate)
        self.samples = len(self.lead.values if line.rows is None else line.rows)
        self.joins = line.breaks if line.rows is None else tuple(np.searchsorted(line.rows, line.breaks).tolist())

    def _settled_rate(self, declared: float | None) -> float:
        stamped = self._line.rate
        rate = self._options.rate or declared or stamped
        if rate is None:
            raise InputError("it does not give its sampling rate; give that with --rate HZ")
        if self._options.rate and declared and not math.isclose(rate, declared, rel_tol=1e-3):
            note(f"read at the {rate:g} Hz given, in place of the file's {declared:g} Hz")
        elif stamped and not math.isclose(rate, stamped, rel_tol=0.01):
            note(f"read at {rate:g} Hz, though its timestamps give {stamped:g} Hz; --rate decides")
        elif self._line.uneven_from and not (self._options.rate or declared):
            note(
                f"its timestamps are uneven or repeat, from {self.lead.place(self._line.uneven_from)}; "
                f"took the samples as steady at {rate:g} Hz; if not, use --rate"
            )
        return checked_rate(rate)

    def _times(self, stream: Stream) -> Floats | None:
        """The seconds of each row, if the stream is stamped."""
        if stream.times is not None:
            return repaired_times(stream.times, stream)
        fitting = [ref for ref in self._time_columns if len(ref.stream.values) == len(stream.values)]
        if not fitting:
            return None
        ref = max(fitting, key=lambda ref: (ref.stream is stream, ref.column.name.lower() == "t"))
        times = ref.stream.column(ref.at)
        times *= SECONDS_PER_UNIT[self._time_unit(ref, times)]
        return repaired_times(times, stream)

    def _time_unit(self, ref: ColumnRef, times: Floats) -> str:
        if unit := self._options.time_unit or (ref.column.unit if ref.column.unit in SECONDS_PER_UNIT else None):
            return unit
        if np.isfinite(times).sum() < 2:
            return "s"
        step = usual_step(times[np.isfinite(times)])
        rates = {unit: 1 / (step * seconds) for unit, seconds in SECONDS_PER_UNIT.items()}
        if known := self._options.rate or ref.stream.rate:
            return min(rates, key=lambda unit: abs(math.log(rates[unit] / known)))
        unit = "s" if rates["s"] > 9.5 else next((unit for unit, rate in rates.items() if rate > 19), "s")
        if unit != "s" or rates[unit] < 19:
            note(
                f"took {ref.column.name} to be in {unit}, which makes about {rates[unit]:.4g} Hz; "
                "if it is not, use --time-unit or --rate"
            )
        return unit

    def _own_times(self, stream: Stream) -> Floats | None:
        times = self._lines[stream].times if stream in self._lines else self._times(stream)
        return np.arange(len(stream.values)) / stream.rate if times is None and stream.rate else times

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
