"""The parts of a rig that the engine works with."""

from wickwatch.shared.apparatus.power_source import PowerSource
from wickwatch.shared.apparatus.tilt import Tilt
from wickwatch.shared.interlocks.standing import Interlocks
from wickwatch.shared.scan import Layout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from wickwatch.shared.engine.cooler import Cooler
    from wickwatch.shared.engine.held_vapour import HeldVapour


class Apparatus:
    def __init__(self, config: dict, layout: Layout, source: PowerSource, tilt: Tilt) -> None:
        self.limits = config["limits"]
        self.layout, self.source, self.tilt = layout, source, tilt
        self.cooler: Cooler | HeldVapour | None = None
        self.interlocks = Interlocks(config, layout, source)
