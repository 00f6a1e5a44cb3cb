"""The lab's computer: the real runner on the virtual clock, with its guardian, and a host that restarts it.

The runner is in this process, so its death is an exception that nothing in it catches.
"""

from collections.abc import Sequence
from math import inf
from pathlib import Path
from typing import NoReturn

from wickwatch.hil.instruments.lab import Lab
from wickwatch.host.rig import Rig
from wickwatch.host.runner.guardian import FROZEN_S, switch_off
from wickwatch.host.runner.runner import HostLink, Runner

_NOTICED_S = 0.1  # by the guardian, that its pipe has closed
_RESTART_S = 5.0


class _Stopped(BaseException):
    pass


class Computer:
    def __init__(self, lab: Lab, rigs: Sequence[Rig], data: Path, folder: Path, link: HostLink) -> None:
        """The rigs share a logger, and are enrolled in `data`."""
        self._lab, self._rigs, self._data, self._folder, self._link = lab, rigs, data, folder, link
        self.runner: Runner | None = None
        self.boots = 0
        self._started_unix, self._guardian_s, self._back_s = 1e9, inf, 0.0

    def step(self) -> None:
        """For about a scan."""
        lab = self._lab
        try:
            if lab.now_s() >= self._guardian_s:
                self._guardian_s = inf
                self.close()
                switch_off(
                    [rig.instruments.supply for rig in self._rigs if rig.instruments.supply], lab.locate
                )
            elif lab.now_s() < self._back_s:
                lab.sleep(min(1.0, min(self._guardian_s, self._back_s) - lab.now_s() + 1e-6))
            else:
                self.runner = self.runner or self._start()
                self.runner.step()
            lab.sleep(0)
        except _Stopped:
            pass

    def kill(self) -> NoReturn:
        self._stop(_NOTICED_S, _RESTART_S)

    def freeze(self) -> NoReturn:
        """Its ports stay open."""
        self._stop(FROZEN_S, FROZEN_S + _RESTART_S)

    def cut_power(self, for_s: float) -> NoReturn:
        self._started_unix += 1e6
        self._guardian_s = inf
        self.close()
        self._stop(inf, for_s)

    def close(self) -> None:
        if self.runner:
            self.runner.close()
        self.runner = None

    def _stop(self, guardian_after_s: float, back_after_s: float) -> NoReturn:
        now_s = self._lab.now_s()
        if self.runner:
            self._guardian_s = min(self._guardian_s, now_s + guardian_after_s)
        self._back_s = max(self._back_s, now_s + back_after_s)
        raise _Stopped

    def _start(self) -> Runner:
        assert self._rigs[0].instruments.logger
        self.boots += 1
        return Runner(
            self._data,
            self._rigs[0].instruments.logger.address,
            [rig.id for rig in self._rigs],
            folder=self._folder,
            link=self._link,
            clock=self._lab,
            locate=self._lab.locate,
            computer_started_unix=self._started_unix,
        )
