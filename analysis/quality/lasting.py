"""How long a fault lasts: until the readings are sound again, and not just different once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.quality.outages import Outages, is_unusable
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import runs
from meterline.schemas.readings import Ints, Mask, Readings

# As long as this, or one reading, is a blip: the hours around a clock change are one.
_BLIP = 2 * HOUR
# A longer break, of up to so many days or readings, is bridged by a much longer relapse.
_BREAK_DAYS, _BREAK_READINGS = 2, 6
_RELAPSE_OVER_BREAK = 5


@dataclass(frozen=True, eq=False)
class Continuity:
    """Gaps and `known` outages tell nothing, so they end no fault."""

    readings: Readings
    known: Outages

    @cached_property
    def _seconds(self) -> Ints:
        spans = [(start, end) for end, start in self.known.items()]
        lengths = self.readings.end - self.readings.start
        return np.where(is_unusable(self.readings, spans), 0, lengths)

    def stop(self, stop: int, is_alike: Mask, *, least: int = 0, blips_only: bool = False) -> int:
        """The row after a fault whose first stretch ends before row `stop`.

        `is_alike` marks those of the rows from `stop` on that would show the same fault. It is
        back after a blip once they have lasted `least` seconds.
        """
        readings, first = self.readings, stop
        heard = self._seconds[first : first + len(is_alike)] * ~is_alike
        seconds, count = np.append(0, heard.cumsum()), np.append(0, (heard > 0).cumsum())
        for begins, ends in zip(*runs(is_alike), strict=True):
            broken, rows = (each[begins] - each[stop - first] for each in (seconds, count))
            lasts = readings.end[first + ends - 1] - readings.start[first + begins]
            if broken <= _BLIP or rows <= 1:
                is_back = first + ends == len(readings) or (ends - begins > 1 and lasts >= least)
            elif blips_only or (broken > _BREAK_DAYS * DAY and rows > _BREAK_READINGS):
                break
            else:
                is_back = lasts >= max(_RELAPSE_OVER_BREAK * broken, _BREAK_DAYS * DAY)
            stop = first + int(ends) if is_back else stop
        return stop
