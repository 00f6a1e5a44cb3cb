"""Takes in what the host sends, and obeys only what is signed, fresh and new."""

from wickwatch.firmware.clock import Clock
from wickwatch.firmware.outbox.outbox import Outbox
from wickwatch.firmware.runs import Refused, Runs
from wickwatch.shared.protocol import ACK, COMMAND_LIFE_MS, MAX_RUN_ID_CHARS, rig_id
from wickwatch.shared.signing import Signer
from wickwatch.shared.wording import Wording


class Commands:
    def __init__(self, key: bytes, clock: Clock, runs: Runs, outbox: Outbox) -> None:
        self._signer = Signer(key)
        self.clock = clock
        self.runs = runs
        self.outbox = outbox
        self.reply: dict | None = None

    def receive(self, kind: str, message: bytes) -> None:
        body = self._signer.verify(kind, message)
        if not isinstance(body, dict):
            return
        if kind == ACK:
            try:
                for record_kind, boot, first, last in body["committed"]:
                    self.outbox.acknowledge(record_kind, boot, first, last)
            except (KeyError, TypeError, ValueError):
                pass  # The records stay, and the run goes on.
        elif self._is_current(body):
            why = ""
            try:
                self._obey(body)
            except Refused as refusal:
                why = str(refusal.args[0])
            except (KeyError, IndexError, TypeError, ValueError) as error:
                why = str(
                    Wording("the board cannot read this command ({!r}); flash the host's firmware", error)
                )
            self.reply = {"id": body["id"], "ok": not why, "why": why}
            self.runs.store()

    def _is_current(self, command: dict) -> bool:
        number, ms = command.get("id"), command.get("ms")
        return (
            command.get("boot") == self.outbox.boot
            and isinstance(number, int)
            and isinstance(ms, int)
            and 0 <= self.clock.now_ms() - ms <= COMMAND_LIFE_MS
            and (self.reply is None or number > self.reply["id"])
        )

    def _obey(self, command: dict) -> None:
        runs, action = self.runs, command["do"]
        if action == "start":
            runs.start(_run_id(command), command["plan"])
        elif action == "hold":
            runs.hold(_run_id(command), command["power_w"], int(command.get("auto_resumes", 0)))
        elif action == "stop":
            runs.stop()
        elif action == "resume":
            runs.resume()
        elif action == "clear":
            runs.clear()
        elif action == "confirm":
            runs.confirm()
        else:
            raise ValueError("unknown command")


def _run_id(command: dict) -> str:
    run_id = command["run"]
    if not isinstance(run_id, str) or not 0 < len(run_id) <= MAX_RUN_ID_CHARS or rig_id(run_id) != run_id:
        raise ValueError("bad run id")
    return run_id
