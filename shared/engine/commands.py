"""Takes in what the host sends, and passes on only what is signed, fresh and new."""

from wickwatch.shared.engine.engine import Engine
from wickwatch.shared.protocol import ACK, COMMAND_LIFE_MS
from wickwatch.shared.signing import Signer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.engine.seams import Sink


class Commands:
    def __init__(self, key: bytes, engine: Engine, sink: "Sink") -> None:
        self._signer, self._engine, self._sink = Signer(key), engine, sink

    def receive(self, kind: str, message: bytes, now_ms: int) -> None:
        body = self._signer.verify(kind, message)
        if not isinstance(body, dict):
            return
        if kind == ACK:
            try:
                for record_kind, boot, first, last in body["committed"]:
                    self._sink.acknowledge(record_kind, boot, first, last)
            except (KeyError, TypeError, ValueError):
                pass  # The records stay, and the run goes on.
        elif self._is_current(body, now_ms):
            self._engine.obey(body)

    def _is_current(self, command: dict, now_ms: int) -> bool:
        number, ms, last_reply = command.get("id"), command.get("ms"), self._engine.status["reply"]
        return (
            command.get("boot") == self._sink.boot
            and isinstance(number, int)
            and isinstance(ms, int)
            and 0 <= now_ms - ms <= COMMAND_LIFE_MS
            and (last_reply is None or number > last_reply["id"])
        )
