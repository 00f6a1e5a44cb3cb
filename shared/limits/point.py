"""What a criterion is told of one power step."""


class SteadyPoint:
    def __init__(self, power_w: float, delta_t_k: float, u95_k: float, loss_k: float = 0.0) -> None:
        self.power_w = power_w
        self.delta_t_k = delta_t_k
        """The evaporator's mean less the condenser's, or with none, the next best cold side's."""
        self.u95_k = u95_k
        """The random part of its uncertainty. The sensors' offsets are the same at every point."""
        self.loss_k = loss_k
        """How far the loss held the evaporator below the condenser before any heat, as in a hot bath."""
