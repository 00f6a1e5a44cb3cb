"""Virtual time. Ticks wrap at 2^30 as on a board, and start shortly before they do."""

from wickwatch.hil.board.tunnel import tunnel

_PERIOD = 1 << 30
_MS_BEFORE_WRAP = 45_000


def ticks_ms() -> int:
    return 0 if tunnel.clock_stopped else (tunnel.work() // 1000 - _MS_BEFORE_WRAP) % _PERIOD


def ticks_us() -> int:
    return 0 if tunnel.clock_stopped else (tunnel.work() - _MS_BEFORE_WRAP * 1000) % _PERIOD


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _PERIOD // 2) % _PERIOD - _PERIOD // 2


def sleep_ms(ms: int) -> None:
    tunnel.sleep(ms * 1000)


def sleep_us(us: int) -> None:
    tunnel.sleep(us)
